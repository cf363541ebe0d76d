import {
  type ChangeSet,
  type EditorState,
  type Extension,
  type Line,
  RangeSet,
  StateEffect,
  StateField,
} from '@codemirror/state';
import { type BlockInfo, EditorView, gutter, keymap, lineNumbers } from '@codemirror/view';
import type { Lines } from '../engine/protocol';
import { Label } from './gutter';

/** Replaces all breakpoints, which are given by their lines. */
export const setBreakpoints = StateEffect.define<readonly number[]>();

/** The starts of the lines, in order. */
export const breakpointField = StateField.define<readonly number[]>({
  create: () => [],
  update(starts, { effects, changes, docChanged, newDoc, startState }) {
    const lines = effects.find((effect) => effect.is(setBreakpoints))?.value;
    if (!lines && !docChanged) return starts;
    const moved = lines
      ? lines.filter((line) => line >= 1 && line <= newDoc.lines).map((line) => newDoc.line(line).from)
      : starts
          .filter((start) => !deletes(changes, startState.doc.lineAt(start)))
          .map((start) => changes.mapPos(start, 1));
    return [...new Set(moved.map((position) => newDoc.lineAt(position).from))].sort((a, b) => a - b);
  },
});

/** A line is gone only when all its text is deleted together with a line break next to it. */
function deletes(changes: ChangeSet, line: Line): boolean {
  let isDeleted = false;
  changes.iterChangedRanges((from, to) => {
    isDeleted ||= from <= line.from && line.to <= to && to - from > line.length;
  });
  return isDeleted;
}

/** Says on which lines a breakpoint may be hit, or with `null` that this is not known. */
export const setLiveLines = StateEffect.define<readonly Lines[] | null>();

const liveLines = StateField.define<readonly Lines[] | null>({
  create: () => null,
  update(lines, { effects }) {
    const effect = effects.find((it) => it.is(setLiveLines));
    return effect ? effect.value : lines;
  },
});

function isLive(state: EditorState, position: number): boolean {
  const { number } = state.doc.lineAt(position);
  return state.field(liveLines)?.some(([first, last]) => first <= number && number <= last) ?? true;
}

export function breakpointLines(state: EditorState): number[] {
  return state.field(breakpointField).map((start) => state.doc.lineAt(start).number);
}

const NEVER_HIT = 'This breakpoint can never be hit: no instruction that may run belongs to it.';

function toggle(view: EditorView, position: number): true {
  const [lines, { number }] = [breakpointLines(view.state), view.state.doc.lineAt(position)];
  const isSet = lines.includes(number);
  view.dispatch({ effects: setBreakpoints.of(isSet ? lines.filter((line) => line !== number) : [...lines, number]) });
  const warning = isSet || isLive(view.state, position) ? '' : NEVER_HIT;
  const news = `Breakpoint ${isSet ? 'removed from' : 'set on'} line ${number}. ${warning}`;
  view.dispatch({ effects: EditorView.announce.of(news) });
  return true;
}

const DOT = new Label('', 'breakpoint');
const RING = new Label('', 'breakpoint dead', NEVER_HIT);
const domEventHandlers = { click: (view: EditorView, line: BlockInfo) => toggle(view, line.from) };

/** A gutter of breakpoints, and the line numbers. A click on either, or F9, sets or removes one. */
export const breakpoints: Extension = [
  breakpointField,
  liveLines,
  gutter({
    class: 'breakpoints',
    renderEmptyElements: true,
    markers: ({ state }) =>
      RangeSet.of(state.field(breakpointField).map((start) => (isLive(state, start) ? DOT : RING).range(start))),
    domEventHandlers,
  }),
  lineNumbers({ domEventHandlers }),
  keymap.of([{ key: 'F9', run: (view) => toggle(view, view.state.selection.main.head) }]),
];
