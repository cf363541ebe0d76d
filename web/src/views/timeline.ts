import { button, enable, find, region } from '../dom';
import { grouped } from '../format';
import { type Goal, LAST_STEP, type Session } from '../session';

/** A slider has no more places than this. A longer run is spread over them. */
const MOST_NOTCHES = 1_000_000n;

export interface Mover {
  move(goal: Goal): void;
  moveBy(steps: bigint): void;
}

/** The debugger's buttons, its slider over the whole run, and the field for going to a step. */
export class TimelineView {
  private readonly slider = find('slider', HTMLInputElement);
  private readonly field = find('step-number', HTMLInputElement);
  private readonly total = region('length');
  private readonly backwards: HTMLElement[];
  private readonly forwards: HTMLElement[];
  private length = 0n;
  private isFinal = false;
  private isDragged = false;
  private isTyped = false;

  constructor(mover: Mover) {
    const moving = (id: string, goal: Goal) => button(id, mover.move.bind(mover, goal));
    const stepping = (id: string, steps: bigint) => button(id, mover.moveBy.bind(mover, steps));
    this.backwards = [moving('to-start', 0n), stepping('back', -1n)];
    this.forwards = [stepping('step', 1n), moving('continue', 'breakpoint'), moving('to-end', LAST_STEP)];

    this.slider.oninput = () => {
      const step = (BigInt(this.slider.value) * this.length) / BigInt(this.slider.max);
      // Only trying one step more shows how the run ends.
      mover.move(step === this.length && this.isFinal ? LAST_STEP : step);
    };
    this.slider.onpointerdown = () => (this.isDragged = true);
    this.slider.onpointerup = this.slider.onpointercancel = () => (this.isDragged = false);
    this.field.oninput = () => {
      this.isTyped = true;
      this.field.setCustomValidity('');
    };
    this.field.onchange = () => {
      const digits = this.field.value.replace(/[\s,_]/g, '');
      this.isTyped = false;
      if (/^\d+$/.test(digits) && BigInt(digits) <= LAST_STEP) {
        mover.move(BigInt(digits));
      } else {
        this.field.setCustomValidity('A step is a whole number, from 0.');
        this.field.reportValidity();
      }
    };
  }

  show(session: Session | undefined): void {
    const { step = 0n, length = 0n, isLengthFinal = false, hasEnded = false } = session ?? {};
    [this.length, this.isFinal] = [length, isLengthFinal];
    for (const control of this.backwards) enable(control, step > 0n);
    for (const control of this.forwards) enable(control, !hasEnded);

    const notches = length < MOST_NOTCHES ? length : MOST_NOTCHES;
    this.slider.disabled = length === 0n;
    this.slider.max = String(notches || 1n);
    this.slider.ariaValueText = `step ${grouped(step)}`;
    const isOnItsWay = session?.isUnderWay && document.activeElement === this.slider;
    if (!this.isDragged && !isOnItsWay) {
      // Rounded up, which gives a notch back as it was.
      this.slider.value = String(length ? (step * notches + length - 1n) / length : 0n);
    }
    if (!this.isTyped) this.field.value = grouped(step);
    this.total.textContent = length || isLengthFinal ? `of ${isLengthFinal ? '' : 'at least '}${grouped(length)}` : '';
  }
}
