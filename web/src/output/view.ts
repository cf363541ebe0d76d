import { type ChangeSpec, Compartment, EditorState, type Extension, type Text } from '@codemirror/state';
import { Decoration, EditorView, highlightSpecialChars } from '@codemirror/view';
import { button, download, enable, region, toggle } from '../dom';
import { growingLayer, layer } from '../editor/marks';
import { readOnly } from '../editor/reader';
import { paced } from '../pacing';
import { following } from './following';
import type { Screen } from './screen';
import { Transcript } from './transcript';

/** How long the Copy button says how it went, in milliseconds. */
const FEEDBACK_TIME = 1500;

const newDecoder = () => new TextDecoder('utf-8', { ignoreBOM: true });

/**
 * The program's output: as text, or as a terminal's screen if it has control sequences. Only the part in view is laid
 * out, so a flood of it does not hold up the page.
 */
export class OutputView {
  private readonly view = new EditorView({ parent: region('output') });
  private readonly wrapping = new Compartment();
  private readonly echoes = growingLayer();
  /** The faded part of a text, or the colours of a screen. */
  private readonly marks = layer();
  private readonly wrap = toggle('wrap', () => {
    this.view.dispatch({ effects: this.wrapping.reconfigure(this.wrappingNow()) });
  });
  private readonly raw = toggle('raw', () => {
    this.showAfresh();
    this.drawn();
  });
  private readonly copy = button('copy-output', () => void this.copyText());
  private readonly save = button('save-output', () => {
    download('output.txt', this.transcript.output());
  });
  private readonly drawSoon = paced(0, this.draw.bind(this));
  private transcript = new Transcript();
  private decoder = newDecoder();
  private screen?: Screen;
  /** How much the program had written at the step where it rests. While it runs, everything is shown. */
  private written = Infinity;

  /** `drawn` is called whenever `isPicture` may have changed. */
  constructor(private readonly drawn: () => void) {
    toggle('enlarge');
    this.clear();
  }

  /** Whether the program draws a picture, which is of use only when all of it is in view. */
  get isPicture(): boolean {
    return this.isScreen && (this.screen?.isDrawnOn ?? false);
  }

  private get isScreen(): boolean {
    return this.transcript.hasCodes && this.raw.ariaPressed !== 'true';
  }

  clear(): void {
    this.transcript = new Transcript();
    this.screen = undefined;
    this.written = Infinity;
    this.showAfresh();
  }

  focus(): void {
    this.view.focus();
  }

  append(bytes: Uint8Array): void {
    this.transcript.write(bytes);
    this.insert(this.decoder.decode(bytes, { stream: true }));
  }

  /** Shows what there is of a last character that will not be completed. */
  finish(): void {
    this.insert(this.decoder.decode());
  }

  /** Shows what the user has typed where a terminal would have it. It is no part of the output. */
  echo(text: string): void {
    this.transcript.echo(text);
    this.insert(text, Decoration.mark({ class: 'echo' }));
    this.view.plugin(following)?.resume();
  }

  /** Shows the output as it was after `written` bytes. Later text is faded, and a screen goes back to that moment. */
  rewindTo(written = Infinity): void {
    this.written = written;
    if (this.isScreen) {
      this.drawSoon();
      return;
    }
    const past = this.transcript.upTo(written);
    const end = this.view.state.doc.length;
    const from = past.length < this.transcript.bytes.length ? newDecoder().decode(past, { stream: true }).length : end;
    const marks = from < end ? [Decoration.mark({ class: 'future' }).range(from, end)] : [];
    this.view.dispatch({ effects: this.marks.set.of(Decoration.set(marks)) });
  }

  private showAfresh(): void {
    const wrapping = this.wrapping.of(this.wrappingNow());
    const layers = [this.echoes.field, this.marks.field];
    const extensions = [readOnly('Output'), highlightSpecialChars(), following, layers, wrapping];
    this.view.setState(EditorState.create({ extensions }));
    this.decoder = newDecoder();
    this.insert(this.decoder.decode(this.transcript.bytes, { stream: true }));
    this.rewindTo(this.written);
  }

  private insert(text: string, mark?: Decoration): void {
    for (const control of [this.copy, this.save]) enable(control, this.transcript.bytes.length > 0);
    this.raw.hidden = !this.transcript.hasCodes;
    if (this.isScreen) {
      this.drawSoon();
    } else if (text) {
      const from = this.view.state.doc.length;
      const effects = mark && this.echoes.add.of(mark.range(from, from + text.length));
      this.view.dispatch({ changes: { from, insert: text }, effects });
    }
  }

  private async draw(): Promise<void> {
    const { Screen } = await import('./screen');
    const screen = (this.screen ??= new Screen());
    const { text, stretches } = await screen.after(this.transcript.upTo(this.written));
    // Meanwhile another run may have started, or the user may have asked for the raw text.
    if (screen !== this.screen || !this.isScreen) return;
    const marks = stretches.map(({ from, to, style }) => Decoration.mark({ attributes: { style } }).range(from, to));
    const effects = [this.echoes.clear.of(null), this.marks.set.of(Decoration.set(marks))];
    this.view.dispatch({ changes: changedLines(this.view.state.doc, text), effects });
    this.drawn();
  }

  private async copyText(): Promise<void> {
    try {
      await navigator.clipboard.writeText(this.view.state.sliceDoc());
      this.copy.textContent = 'Copied';
    } catch {
      this.view.dispatch({ selection: { anchor: 0, head: this.view.state.doc.length } });
      this.view.focus();
      this.copy.textContent = 'Press Ctrl+C';
    }
    setTimeout(() => (this.copy.textContent = 'Copy'), FEEDBACK_TIME);
  }

  private wrappingNow(): Extension {
    return this.wrap.ariaPressed === 'true' ? EditorView.lineWrapping : [];
  }
}

/** Turns `doc` into `text` line by line, so that the scroll position and a selection stay where they are. */
function changedLines(doc: Text, text: string): ChangeSpec[] {
  const lines = text.split('\n');
  const shared = Math.min(doc.lines, lines.length);
  const changes = lines.slice(0, shared).flatMap((insert, index) => {
    const { from, to, text: old } = doc.line(index + 1);
    return old === insert ? [] : { from, to, insert };
  });
  const added = lines.slice(shared).map((line) => `\n${line}`);
  return [...changes, { from: doc.line(shared).to, to: doc.length, insert: added.join('') }];
}
