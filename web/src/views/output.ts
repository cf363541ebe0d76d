import { Compartment, EditorState, type Extension, StateEffect, StateField } from '@codemirror/state';
import { Decoration, type DecorationSet, EditorView, highlightSpecialChars, WidgetType } from '@codemirror/view';
import { button, download, element, enable, region, toggle } from '../dom';
import { layer } from '../editor/marks';
import { readOnly } from '../editor/reader';

/** A line that the user has typed, shown where a terminal would have it. It is no part of the output. */
class Echo extends WidgetType {
  constructor(private readonly text: string) {
    super();
  }

  toDOM(): HTMLElement {
    return element('span', { className: 'echo' }, this.text);
  }
}

const addEcho = StateEffect.define<string>();
const echoes = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update(set, { effects, newDoc }) {
    const text = effects.find((effect) => effect.is(addEcho))?.value;
    if (text === undefined) return set;
    // A higher side stands later, and any negative one before the output that follows.
    const widget = Decoration.widget({ widget: new Echo(text), side: Math.min(set.size - 10_000, -1) });
    return set.update({ add: [widget.range(newDoc.length)] });
  },
  provide: (field) => EditorView.decorations.from(field),
});

const newDecoder = () => new TextDecoder('utf-8', { ignoreBOM: true });

/** The program's output, as text. Only the part in view is laid out, so a flood of it does not hold up the page. */
export class OutputView {
  private readonly view = new EditorView({ parent: region('output') });
  private readonly wrapping = new Compartment();
  private readonly future = layer();
  private readonly wrap = toggle('wrap', () => {
    this.view.dispatch({ effects: this.wrapping.reconfigure(this.wrappingNow()) });
  });
  private readonly save = button('save-output', () => {
    download('output.txt', [this.bytes.slice(0, this.length)]);
  });
  private bytes = new Uint8Array();
  private length = 0;
  private decoder = newDecoder();

  constructor() {
    toggle('enlarge');
    this.clear();
  }

  clear(): void {
    [this.bytes, this.length, this.decoder] = [new Uint8Array(), 0, newDecoder()];
    const wrapping = this.wrapping.of(this.wrappingNow());
    const extensions = [readOnly('Output'), highlightSpecialChars(), echoes, this.future.field, wrapping];
    this.view.setState(EditorState.create({ extensions }));
    enable(this.save, false);
  }

  append(bytes: Uint8Array): void {
    if (this.length + bytes.length > this.bytes.length) {
      const larger = new Uint8Array(2 * (this.length + bytes.length));
      larger.set(this.bytes);
      this.bytes = larger;
    }
    this.bytes.set(bytes, this.length);
    this.length += bytes.length;
    this.insert(this.decoder.decode(bytes, { stream: true }));
    enable(this.save, true);
  }

  /** Shows what there is of a last character that will not be completed. */
  finish(): void {
    this.insert(this.decoder.decode());
  }

  echo(text: string): void {
    this.view.dispatch({ effects: addEcho.of(text) });
  }

  /** Fades what follows the first `written` bytes, which the run has gone back from. */
  fadeAfter(written = this.length): void {
    const end = this.view.state.doc.length;
    const before = () => newDecoder().decode(this.bytes.subarray(0, written), { stream: true }).length;
    const from = written < this.length ? before() : end;
    const marks = from < end ? [Decoration.mark({ class: 'future' }).range(from, end)] : [];
    this.view.dispatch({ effects: this.future.set.of(Decoration.set(marks)) });
  }

  private insert(text: string): void {
    if (!text) return;
    const { scrollDOM } = this.view;
    const isFollowing = scrollDOM.scrollHeight - scrollDOM.scrollTop - scrollDOM.clientHeight < 40;
    this.view.dispatch({ changes: { from: this.view.state.doc.length, insert: text } });
    if (isFollowing) scrollDOM.scrollTop = scrollDOM.scrollHeight;
  }

  private wrappingNow(): Extension {
    return this.wrap.ariaPressed === 'true' ? EditorView.lineWrapping : [];
  }
}
