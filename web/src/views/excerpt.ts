import { element, fill, region } from '../dom';
import type { Located } from '../engine/protocol';

/** The most characters of its line that stand before the instruction, and from its start on. */
const [BEFORE, AFTER] = [12, 80];

/** The next instruction beside the debugger's buttons, for a screen too small to hold those and the editor. */
export function showExcerpt(source: string, next: Located | null | undefined, kind: 'next' | 'fault'): void {
  if (!next) {
    fill(region('excerpt'));
    return;
  }
  const [from, to] = next.range;
  const before = /[^\n]*$/.exec(source.slice(Math.max(from - BEFORE, 0), from))?.[0].trimStart();
  const [after] = source.slice(to, from + AFTER).split('\n');
  const instruction = element('span', { className: kind }, source.slice(from, to));
  fill(region('excerpt'), element('b', {}, next.at), before, instruction, after);
}
