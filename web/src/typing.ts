/** A line that the user has typed, with its newline, or the text before a Ctrl+D. */
export interface Typed {
  text: string;
  ends: boolean;
}

/** So many lines or more can only have been pasted, and to hand them over one by one would take seconds. */
const FLOOD = 200;

/** All that is typed for one run. Lines wait here until the program asks for them. */
export class Typing {
  private readonly lines: Typed[];
  private taken = 0;

  /** It may start with all that was typed for an earlier run. */
  constructor(earlier?: Typing) {
    this.lines = [...(earlier?.lines ?? [])];
  }

  get hasEnded(): boolean {
    return this.lines.at(-1)?.ends ?? false;
  }

  get waiting(): readonly Typed[] {
    return this.lines.slice(this.taken);
  }

  add(lines: readonly Typed[]): void {
    for (const line of lines) this.lines.push(line);
  }

  /** Puts a newline after the text that a Ctrl+D has ended, and says whether there was a Ctrl+D. */
  endLastLine(): boolean {
    const last = this.lines.at(-1);
    if (!last?.ends) return false;
    this.lines.splice(-1, 1, { text: `${last.text}\n`, ends: true });
    return true;
  }

  /** What a program that asks for input is given next. */
  take(): Typed | undefined {
    const { waiting } = this;
    if (waiting.length === 0) return undefined;
    const given = waiting.length < FLOOD ? waiting.slice(0, 1) : waiting;
    this.taken += given.length;
    return { text: given.map(({ text }) => text).join(''), ends: given.some(({ ends }) => ends) };
  }
}

/** How a terminal shows it. */
export function echoOf({ text, ends }: Typed): string {
  return ends ? `${text}␄` : text;
}
