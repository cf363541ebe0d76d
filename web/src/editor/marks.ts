import { type Range, StateEffect, StateField } from '@codemirror/state';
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

/** A set of decorations that are added one by one, on a text that only grows at its end. */
export function growingLayer() {
  const add = StateEffect.define<Range<Decoration>>();
  const clear = StateEffect.define();
  const field = StateField.define<DecorationSet>({
    create: () => Decoration.none,
    update(marks, { effects }) {
      if (effects.some((effect) => effect.is(clear))) return Decoration.none;
      return marks.update({ add: effects.filter((effect) => effect.is(add)).map(({ value }) => value) });
    },
    provide: (self) => EditorView.decorations.from(self),
  });
  return { field, add, clear };
}
