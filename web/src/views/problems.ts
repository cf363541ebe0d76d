import { element, fill, prose, region } from '../dom';
import type { Problem, Range, Verdict } from '../engine/protocol';
import { counted, grouped, sentence } from '../format';

/** What `esojit check` says, under the editor. */
export class ProblemsView {
  private readonly summary = region('verdict');
  private readonly list = region('problems');

  constructor(private readonly select: (range: Range) => void) {}

  show({ instructions, isScored, isOriginal, problemCount, problems }: Verdict): void {
    const kind = instructions === null ? 'error' : 'warning';
    const parts = [
      instructions === null ? 'Does not load' : counted(instructions, 'instruction'),
      isScored && `score ${grouped(instructions ?? 0)}`,
      isOriginal && 'original dialect',
      problemCount > 0 && counted(problemCount, kind),
      problemCount > problems.length && `the first ${problems.length} are shown`,
    ];
    this.say(parts.filter(Boolean).join(' · '), problemCount > 0 ? kind : 'fine');
    const item = ({ range, at, message, help }: Problem) => {
      const way = help && element('span', { className: 'muted' }, ' ', ...prose(sentence(help)));
      const text = element('span', {}, ...prose(sentence(message)), way);
      const onclick = this.select.bind(null, range);
      return element('li', {}, element('button', { className: 'link', onclick }, element('b', {}, at), text));
    };
    fill(this.list, ...problems.map(item));
  }

  /** Says something else than a verdict. */
  say(text: string, kind: 'error' | 'warning' | 'fine'): void {
    if (this.summary.textContent !== text) this.summary.textContent = text;
    region('check').dataset.kind = kind;
    fill(this.list);
  }
}
