import { element, fill, region } from '../dom';
import type { Problem, Range, Verdict } from '../engine/protocol';
import { counted, grouped } from '../format';
import { type Controls, explain } from './help';

/** What `esojit check` says, under the editor. */
export class ProblemsView {
  private readonly summary = region('verdict');
  private readonly list = region('problems');

  constructor(
    private readonly select: (range: Range) => void,
    private readonly controls: Controls,
  ) {}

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
    const item = (problem: Problem) => {
      const place = element('button', { className: 'link' }, element('b', {}, problem.at));
      const onclick = ({ target }: Event) => {
        if (!(target instanceof Element && target.closest('.setting'))) this.select(problem.range);
      };
      return element('li', { onclick }, place, explain(problem, kind, this.controls));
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
