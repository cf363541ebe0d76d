import { history, historyKeymap, standardKeymap } from '@codemirror/commands';
import { type Diagnostic, setDiagnostics } from '@codemirror/lint';
import { Compartment, EditorState, type Extension, type Text } from '@codemirror/state';
import { Decoration, EditorView, highlightSpecialChars, keymap, placeholder, type ViewUpdate } from '@codemirror/view';
import type { Lines, Problem, Range } from '../engine/protocol';
import { LANGUAGES, type LanguageName } from '../languages';
import { breakpointField, breakpointLines, breakpoints, setBreakpoints, setLiveLines } from './breakpoints';
import { type Heat, heatMap } from './heat';
import { highlighting } from './highlight';
import { layer } from './marks';

export interface EditorListener {
  edited(): void;
  /** An edit has deleted or replaced the whole source. */
  replaced(): void;
  pasted(text: string): void;
  breakpointsChanged(): void;
  /** The user has moved the cursor, to the line with this range. */
  moved(line: Range): void;
}

/** The source, and all that is drawn over it. */
export class Editor {
  private readonly view: EditorView;
  private readonly language = new Compartment();
  private readonly heat = new Compartment();
  private readonly position = layer();
  private readonly pointer = layer();
  private readonly extensions: Extension;
  private text?: { doc: Text; source: string };

  constructor(parent: HTMLElement, listener: EditorListener) {
    this.extensions = [
      breakpoints,
      this.heat.of([]),
      this.language.of([]),
      this.position.field,
      this.pointer.field,
      history(),
      highlightSpecialChars(),
      placeholder('Type or paste a program'),
      keymap.of([...standardKeymap, ...historyKeymap]),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ 'aria-label': 'Program' }),
      // esojit drops a byte-order mark, so with one its offsets would not be the editor's.
      EditorView.clipboardInputFilter.of((text) => text.replace(/^\uFEFF+/, '')),
      EditorView.updateListener.of((update) => {
        tell(listener, update);
      }),
    ];
    this.view = new EditorView({ parent });
  }

  /** It is the same string for as long as nothing is edited. */
  get source(): string {
    const { doc } = this.view.state;
    if (this.text?.doc !== doc) this.text = { doc, source: doc.toString() };
    return this.text.source;
  }

  get breakpoints(): number[] {
    return breakpointLines(this.view.state);
  }

  /** Shows another program, with a history of its own: no Undo leads from it to what was there before. */
  load(source: string, lines: readonly number[]): void {
    const state = EditorState.create({ doc: source, extensions: this.extensions });
    this.view.setState(state.update({ effects: setBreakpoints.of(lines) }).state);
    scrollWithin(this.view, 0);
  }

  focus(): void {
    this.view.focus();
  }

  setLanguage(name: LanguageName): void {
    this.view.dispatch({
      effects: this.language.reconfigure(highlighting(LANGUAGES[name].tokens, LANGUAGES[name].isTape)),
    });
  }

  /** `explain` gives what stands in a problem's tooltip. */
  showProblems(problems: readonly Problem[], severity: 'error' | 'warning', explain: (it: Problem) => Node): void {
    const diagnostic = (problem: Problem): Diagnostic => {
      const [from, to] = this.clamp(problem.range);
      const renderMessage = () => explain(problem);
      return { from, to, severity, message: problem.message, renderMessage };
    };
    this.view.dispatch(setDiagnostics(this.view.state, problems.map(diagnostic)));
  }

  /** A breakpoint on any other line is shown as one that can never be hit. With `null`, none is. */
  showLiveLines(lines: readonly Lines[] | null): void {
    this.view.dispatch({ effects: setLiveLines.of(lines) });
  }

  /** Marks the instruction that runs next, or that could not run. */
  showPosition(range: Range | undefined, kind: 'next' | 'fault'): void {
    this.mark(this.position, range, kind);
  }

  /** Marks what another view is about. */
  pointAt(range: Range | undefined): void {
    this.mark(this.pointer, range, 'pointed');
  }

  showHeat(heat: Heat | undefined): void {
    this.view.dispatch({ effects: this.heat.reconfigure(heat ? heatMap(heat) : []) });
  }

  select(range: Range): void {
    const [anchor, head] = this.clamp(range);
    this.view.dispatch({ selection: { anchor, head }, scrollIntoView: true });
    this.view.focus();
  }

  private mark({ set }: ReturnType<typeof layer>, range: Range | undefined, kind: string): void {
    const [from, to] = this.clamp(range ?? [0, 0]);
    if (from === to) {
      this.view.dispatch({ effects: set.of(Decoration.none) });
      return;
    }
    const line = Decoration.line({ class: `${kind}-line` }).range(this.view.state.doc.lineAt(from).from);
    const marks = Decoration.set([line, Decoration.mark({ class: kind }).range(from, to)], true);
    this.view.dispatch({ effects: set.of(marks) });
    this.reveal([from, to]);
  }

  /** Brings a range into view, and one of several lines to the top. */
  reveal(range: Range): void {
    const [from, to] = this.clamp(range);
    scrollWithin(this.view, from, to > this.view.state.doc.lineAt(from).to ? 'start' : 'nearest');
  }

  private clamp([from, to]: Range): Range {
    const { length } = this.view.state.doc;
    return [Math.min(from, length), Math.min(to, length)];
  }
}

/** Brings `position` into a view. On a phone CodeMirror would scroll the page too, away from the user's thumb. */
export function scrollWithin(view: EditorView, position: number, y: 'nearest' | 'start' = 'nearest'): void {
  const { scrollX, scrollY } = window;
  view.dispatch({ effects: EditorView.scrollIntoView(position, { y, yMargin: 48 }) });
  requestAnimationFrame(() => {
    scrollTo(scrollX, scrollY);
  });
}

/** A single character is no program, and deleting it is an edit like any other. */
function replacesAll({ changes, startState: { doc } }: ViewUpdate): boolean {
  let deleted = 0;
  changes.iterChangedRanges((from, to) => (deleted += to - from));
  return doc.length > 1 && deleted === doc.length;
}

function tell(listener: EditorListener, update: ViewUpdate): void {
  const { docChanged, state, startState, transactions } = update;
  if (replacesAll(update)) listener.replaced();
  else if (docChanged) listener.edited();
  else if (state.field(breakpointField) !== startState.field(breakpointField)) listener.breakpointsChanged();
  for (const transaction of transactions) {
    if (transaction.isUserEvent('select')) {
      const { from, to } = state.doc.lineAt(state.selection.main.head);
      listener.moved([from, to]);
    } else if (transaction.isUserEvent('input.paste') || transaction.isUserEvent('input.drop')) {
      transaction.changes.iterChanges((...[, , , , inserted]) => {
        listener.pasted(inserted.toString());
      });
    }
  }
}
