/** What a terminal makes of output with control sequences. This file is fetched when a program first writes one. */

import { Terminal } from '@xterm/headless';
import { styleOf } from './style';

const COLUMNS = 160;
const ROWS = 50;
const SCROLLBACK = 2000;

/** The terminal pauses for the page only between two writes, so none is longer than this. */
const CHUNK = 16 << 10;

/** The sequences that the terminal carries out as many times as their number says, however large that is. */
const REPEATED = ['b', 'I', 'L', 'M', 'S', 'T', 'Z'];

export interface Stretch {
  from: number;
  to: number;
  /** CSS declarations. */
  style: string;
}

export interface Frame {
  text: string;
  stretches: Stretch[];
}

export class Screen {
  /** Whether the program has put the cursor somewhere, as one does that draws a picture. */
  isDrawnOn = false;
  private terminal = this.newTerminal();
  private length = 0;

  /** What is on the screen after `bytes`. Of the bytes of any two calls, the shorter must be the start of the longer. */
  async after(bytes: Uint8Array): Promise<Frame> {
    if (bytes.length < this.length) {
      this.terminal.dispose();
      this.terminal = this.newTerminal();
      this.length = 0;
    }
    for (let start = this.length; start < bytes.length; start += CHUNK) {
      this.terminal.write(bytes.subarray(start, start + CHUNK));
    }
    this.length = bytes.length;
    await new Promise<void>((done) => {
      this.terminal.write('', done);
    });
    return this.frame();
  }

  private newTerminal(): Terminal {
    const size = { cols: COLUMNS, rows: ROWS, scrollback: SCROLLBACK };
    const terminal = new Terminal({ ...size, convertEol: true, allowProposedApi: true, logLevel: 'off' });
    // A handler that returns true takes the sequence away from the terminal.
    for (const final of REPEATED) terminal.parser.registerCsiHandler({ final }, ([count]) => Number(count) > COLUMNS);
    terminal.parser.registerCsiHandler({ final: 'H' }, () => {
      this.isDrawnOn = true;
      return false;
    });
    return terminal;
  }

  /** Rows that the terminal has wrapped are joined again, since the page wraps lines only when it is asked to. */
  private frame(): Frame {
    const buffer = this.terminal.buffer.active;
    const cell = buffer.getNullCell();
    const stretches: Stretch[] = [];
    let text = '';
    let shownLength = 0;
    for (let y = 0; y < buffer.length; y++) {
      const row = buffer.getLine(y);
      if (!row) break;
      if (y > 0 && !row.isWrapped) text += '\n';
      const end = text.length + row.translateToString(true).length;
      const hasContent = end > text.length;
      for (let x = 0; text.length < end && row.getCell(x, cell); x++) {
        // The second half of a wide character has no width of its own.
        if (cell.getWidth() === 0) continue;
        const from = text.length;
        text += cell.getChars() || ' ';
        addStretch(stretches, { from, to: text.length, style: styleOf(cell) });
      }
      if (hasContent || y === buffer.baseY + buffer.cursorY) shownLength = text.length;
    }
    return { text: text.slice(0, shownLength), stretches };
  }
}

function addStretch(stretches: Stretch[], stretch: Stretch): void {
  const last = stretches.at(-1);
  if (last?.to === stretch.from && last.style === stretch.style) last.to = stretch.to;
  else if (stretch.style) stretches.push(stretch);
}
