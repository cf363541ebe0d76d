import { button, find, region } from '../dom';
import { grouped } from '../format';
import type { Session } from '../session';
import { echoOf, type Typed } from '../typing';

/** The most lines that are quoted while they wait for the program. */
const MOST_QUOTED = 8;

/** The line in which input is typed for a run. As in a terminal, it can be typed before the program asks for it. */
export class PromptView {
  private readonly form = find('prompt', HTMLFormElement);
  private readonly line = find('line', HTMLTextAreaElement);
  private readonly queue = region('queue');
  private acceptsInput = false;
  private isAsked = false;

  /** `leave` is given the keyboard's focus when the line goes away. */
  constructor(
    private readonly send: (lines: Typed[]) => void,
    private readonly leave: () => void,
  ) {
    this.form.onsubmit = (event) => {
      event.preventDefault();
      this.submit(false);
    };
    button('end-input', this.submit.bind(this, true));
    // Of a text that is pasted, each complete line is sent, and the rest stays to be completed.
    this.line.oninput = () => {
      const lines = this.line.value.split('\n');
      if (lines.length === 1) return;
      this.line.value = lines.pop() ?? '';
      send(lines.map((line) => ({ text: `${line}\n`, ends: false })));
    };
    addEventListener('keydown', this.press.bind(this), { capture: true });
  }

  /** Once shown, the line stays for as long as the run can take input, so that no key misses it. */
  show(session: Session | undefined): void {
    const wasAsked = this.isAsked;
    this.acceptsInput = session?.acceptsInput ?? false;
    this.isAsked = this.acceptsInput && session?.state.status === 'input';
    if (this.isAsked && !wasAsked) this.reveal();
    if (!this.acceptsInput) this.hide();

    const waiting = session?.typing.waiting ?? [];
    const quoted = waiting.slice(0, MOST_QUOTED).map((typed) => echoOf(typed).replace('\n', '↵'));
    if (waiting.length > MOST_QUOTED) quoted.push(`and ${grouped(waiting.length - MOST_QUOTED)} more`);
    this.queue.hidden = quoted.length === 0 || (!session?.isUnderWay && !this.acceptsInput);
    this.queue.textContent = `Not read yet: ${quoted.join(' ')}`;
  }

  /** Drops what was typed for an earlier run and never sent. */
  clear(): void {
    this.line.value = '';
    this.isAsked = false;
  }

  private reveal(): void {
    this.form.hidden = false;
    this.line.focus();
  }

  private hide(): void {
    if (this.form.contains(document.activeElement)) this.leave();
    this.form.hidden = true;
  }

  private press(event: KeyboardEvent): void {
    if (!this.acceptsInput || event.isComposing || !isForProgram(event)) return;
    // The browser then puts the character, or what is pasted, into the line.
    this.reveal();
    if (event.key !== 'Enter' && !isEndOfInput(event)) return;
    event.preventDefault();
    this.submit(isEndOfInput(event));
  }

  private submit(ends: boolean): void {
    const text = this.line.value + (ends ? '' : '\n');
    this.line.value = '';
    this.line.focus();
    this.send([{ text, ends }]);
  }
}

function isEndOfInput({ ctrlKey, key }: KeyboardEvent): boolean {
  return ctrlKey && key === 'd';
}

/** Whether a key types something, and the control that has the focus has no use for it. */
function isForProgram(event: KeyboardEvent): boolean {
  const { target, key } = event;
  if (!(target instanceof Element) || target.closest('[popover]')) return false;
  const isOnConsole = target === document.body || target.closest('#line, #output') !== null;
  const isOnButton = target instanceof HTMLButtonElement;
  if (!isOnConsole && !isOnButton) return false;
  if (event.ctrlKey || event.metaKey) return isEndOfInput(event) || key === 'v';
  if (key === 'Enter' || key === ' ') return isOnConsole;
  return key.length === 1;
}
