import { type EditorState, type Extension, MapMode, RangeSet, StateEffect, StateField } from '@codemirror/state';
import { type BlockInfo, EditorView, gutter, keymap, lineNumbers } from '@codemirror/view';
import { Label } from './gutter';

/** Replaces all breakpoints, which are given by their lines. */
export const setBreakpoints = StateEffect.define<readonly number[]>();

/** The starts of the lines, in order. */
export const breakpointField = StateField.define<readonly number[]>({
  create: () => [],
  update(starts, { effects, changes, docChanged, newDoc }) {
    const lines = effects.find((effect) => effect.is(setBreakpoints))?.value;
    if (!lines && !docChanged) return starts;
    const moved = lines
      ? lines.filter((line) => line >= 1 && line <= newDoc.lines).map((line) => newDoc.line(line).from)
      : starts.flatMap((start) => changes.mapPos(start, 1, MapMode.TrackAfter) ?? []);
    return [...new Set(moved.map((position) => newDoc.lineAt(position).from))].sort((a, b) => a - b);
  },
});

export function breakpointLines(state: EditorState): number[] {
  return state.field(breakpointField).map((start) => state.doc.lineAt(start).number);
}

function toggle(view: EditorView, position: number): true {
  const [lines, { number }] = [breakpointLines(view.state), view.state.doc.lineAt(position)];
  const isSet = lines.includes(number);
  view.dispatch({ effects: setBreakpoints.of(isSet ? lines.filter((line) => line !== number) : [...lines, number]) });
  view.dispatch({ effects: EditorView.announce.of(`Breakpoint ${isSet ? 'removed from' : 'set on'} line ${number}`) });
  return true;
}

const DOT = new Label('', 'breakpoint');
const domEventHandlers = { click: (view: EditorView, line: BlockInfo) => toggle(view, line.from) };

/** A gutter of breakpoints, and the line numbers. A click on either, or F9, sets or removes one. */
export const breakpoints: Extension = [
  breakpointField,
  gutter({
    class: 'breakpoints',
    renderEmptyElements: true,
    markers: ({ state }) => RangeSet.of(state.field(breakpointField).map((start) => DOT.range(start))),
    domEventHandlers,
  }),
  lineNumbers({ domEventHandlers }),
  keymap.of([{ key: 'F9', run: (view) => toggle(view, view.state.selection.main.head) }]),
];
