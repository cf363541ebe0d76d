import type { Extension } from '@codemirror/state';
import { Decoration, EditorView, MatchDecorator, ViewPlugin, type ViewUpdate } from '@codemirror/view';

/** Colours the named groups of `tokens`. Only what is in view is looked at, so a source may have any size. */
export function highlighting(tokens: RegExp, restIsComment = false): Extension {
  const matcher = new MatchDecorator({
    regexp: new RegExp(tokens),
    decoration: ({ groups = {} }) =>
      Decoration.mark({ class: `token-${Object.keys(groups).find((kind) => groups[kind]) ?? ''}` }),
  });
  const plugin = ViewPlugin.define(
    (view) => ({
      marks: matcher.createDeco(view),
      update(update: ViewUpdate) {
        if (update.docChanged || update.viewportChanged) this.marks = matcher.createDeco(update.view);
      },
    }),
    { decorations: ({ marks }) => marks },
  );
  return [plugin, restIsComment ? EditorView.contentAttributes.of({ class: 'token-comment' }) : []];
}
