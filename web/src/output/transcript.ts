/** A stretch of the transcript that the user typed. */
interface Echo {
  start: number;
  end: number;
}

const ESCAPE = 0x1b;
const BRACKET = 0x5b;

/** The bytes that a terminal would be sent: the program's output, and the user's lines where the program read them. */
export class Transcript {
  /** Whether it holds a control sequence, which starts with `ESC [`. */
  hasCodes = false;
  private buffer = new Uint8Array();
  private length = 0;
  private readonly echoes: Echo[] = [];

  get bytes(): Uint8Array {
    return this.buffer.subarray(0, this.length);
  }

  write(bytes: Uint8Array): void {
    const start = this.length;
    this.length += bytes.length;
    if (this.length > this.buffer.length) {
      const larger = new Uint8Array(2 * this.length);
      larger.set(this.buffer);
      this.buffer = larger;
    }
    this.buffer.set(bytes, start);
    this.hasCodes ||= bytes.some((byte, index) => byte === BRACKET && this.buffer[start + index - 1] === ESCAPE);
  }

  echo(text: string): void {
    const start = this.length;
    this.write(new TextEncoder().encode(text));
    this.echoes.push({ start, end: this.length });
  }

  /** The transcript as it was when the program had written this many bytes. */
  upTo(written: number): Uint8Array {
    let end = written;
    for (const echo of this.echoes) {
      if (echo.start > end) break;
      end += echo.end - echo.start;
    }
    return this.bytes.subarray(0, end);
  }

  /** The program's exact output, in parts. */
  output(): Uint8Array<ArrayBuffer>[] {
    const starts = [0, ...this.echoes.map(({ end }) => end)];
    return starts.map((start, index) => this.buffer.slice(start, this.echoes[index]?.start ?? this.length));
  }
}
