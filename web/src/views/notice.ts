import { button, element, fill, region } from '../dom';

export interface Notice {
  text: string;
  isError?: boolean;
  /** What a button beside it offers. */
  action?: { label: string; perform(): void };
  /** Whether it is still true after a change to the work. Without this, the first change takes it away. */
  holds?: () => boolean;
}

/** One message at a time, about the work as it stands. */
export class NoticeView {
  private readonly box = region('notice');
  private shown?: Notice;

  /** `refocus` is called when the keyboard's focus goes away with the notice. */
  constructor(private readonly refocus: () => void) {
    button('dismiss', this.hide.bind(this));
  }

  show(notice: Notice): void {
    const { text, isError = false, action } = notice;
    const onclick = () => {
      this.hide();
      action?.perform();
    };
    this.shown = notice;
    this.box.hidden = false;
    this.box.classList.toggle('error', isError);
    fill(region('notice-text'), element('span', {}, text), action && element('button', { onclick }, action.label));
  }

  workChanged(): void {
    if (!this.shown?.holds?.()) this.hide();
  }

  hide(): void {
    if (this.box.contains(document.activeElement)) this.refocus();
    this.shown = undefined;
    this.box.hidden = true;
  }
}
