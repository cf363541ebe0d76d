import { StateEffect, StateField } from '@codemirror/state';
import { Decoration, type DecorationSet, EditorView } from '@codemirror/view';

/** A set of decorations that is replaced as a whole, and that an edit takes away. */
export function layer() {
  const set = StateEffect.define<DecorationSet>();
  const field = StateField.define<DecorationSet>({
    create: () => Decoration.none,
    update: (marks, { effects, docChanged }) =>
      effects.findLast((effect) => effect.is(set))?.value ?? (docChanged ? Decoration.none : marks),
    provide: (self) => EditorView.decorations.from(self),
  });
  return { field, set };
}
