import { button, find, region } from '../dom';

/** The line in which a program that waits is given more input. */
export class PromptView {
  private readonly form = find('prompt', HTMLFormElement);
  private readonly line = find('line', HTMLInputElement);

  constructor(send: (text: string, ends: boolean) => void) {
    const submit = (ends: boolean) => {
      const text = this.line.value + (ends ? '' : '\n');
      this.line.value = '';
      send(text, ends);
    };
    this.form.onsubmit = (event) => {
      event.preventDefault();
      submit(false);
    };
    button('end-input', () => {
      submit(true);
    });
    this.line.onkeydown = (event) => {
      if (!event.ctrlKey || event.key !== 'd') return;
      event.preventDefault();
      submit(true);
    };
  }

  /** Once shown, it stays while the run goes on, so that the keyboard stays in it between two lines. */
  show(isAsked: boolean, isUnderWay: boolean): void {
    const [wasAsked, hadFocus] = [!this.line.readOnly, this.form.contains(document.activeElement)];
    this.form.hidden = !isAsked && (this.form.hidden === true || !isUnderWay);
    this.line.readOnly = !isAsked;
    for (const control of this.form.querySelectorAll('button')) control.disabled = !isAsked;
    if (isAsked && !wasAsked) this.line.focus();
    if (this.form.hidden && hadFocus) region('run').focus();
  }
}
