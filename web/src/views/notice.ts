import { button, element, fill, region } from '../dom';

export interface Notice {
  text: string;
  isError?: boolean;
  /** What a button beside it offers. */
  action?: { label: string; perform(): void };
}

/** One message at a time, which stays until it is dismissed, taken up or replaced. */
export class NoticeView {
  private readonly box = region('notice');

  constructor() {
    button('dismiss', () => {
      this.hide();
    });
  }

  show({ text, isError = false, action }: Notice): void {
    const onclick = () => {
      this.hide();
      action?.perform();
    };
    this.box.hidden = false;
    this.box.classList.toggle('error', isError);
    fill(region('notice-text'), element('span', {}, text), action && element('button', { onclick }, action.label));
  }

  hide(): void {
    if (this.box.contains(document.activeElement)) region('run').focus();
    this.box.hidden = true;
  }
}
