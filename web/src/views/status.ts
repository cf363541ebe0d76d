import { fill, prose, region } from '../dom';
import { counted, duration, grouped, sentence } from '../format';
import type { Session } from '../session';
import { settingsOf } from '../work/options';

type Tone = 'idle' | 'busy' | 'paused' | 'good' | 'bad';

/** How a session stands, in words. */
export class StatusView {
  private readonly box = region('status');
  private readonly headline = region('headline');
  private readonly figures = region('figures');
  private readonly detail = region('detail');
  private shown = '';

  show(session: Session | undefined): void {
    const [tone, headline, ...details] = session ? describe(session) : (['idle', 'Ready'] as const);
    const detail = details.flatMap((it) => (it ? sentence(it) : [])).join(' ');
    this.figures.textContent = session ? figuresOf(session) : '';
    // A screen reader says these two whenever they are written.
    if (this.shown === headline + detail) return;
    this.shown = headline + detail;
    this.box.dataset.tone = tone;
    this.headline.textContent = headline;
    fill(this.detail, ...prose(detail));
  }
}

function figuresOf({ state, step, time, place, hasEnded }: Session): string {
  if (state.status === 'rejected' || state.status === 'failed') return '';
  if (state.status === 'arrived' || state.status === 'breakpoint') return `step ${grouped(step)}`;
  const seed = hasEnded && place?.seed ? [`seed ${place.seed}`] : [];
  return [counted(step, 'step'), duration(time), ...seed].join(' · ');
}

function describe({ state, place, work, step }: Session): [Tone, string, ...(string | null | undefined)[]] {
  const where = place?.next ? ` at ${place.next.at}` : '';
  const eofNote =
    work.language === 'brainfuck' && place?.inputHasEnded
      ? 'it has read past the end of its input, and may expect another rule for that under Options'
      : undefined;
  switch (state.status) {
    case 'running':
      return ['busy', 'Running'];
    case 'sleeping':
      return ['busy', 'Dozing'];
    case 'input':
      return ['paused', 'Waiting for input'];
    case 'stuck':
      return ['paused', `Stuck${where}`, '`GET STUCK` repeats for ever'];
    case 'arrived':
      return ['paused', `Paused${where}`];
    case 'breakpoint':
      return ['paused', `Breakpoint${where}`];
    case 'stopped':
      return ['paused', 'Stopped', eofNote];
    case 'halted':
      return ['good', 'Halted', place?.inputNote];
    case 'fault':
      return ['bad', `Fault${where}`, state.message, state.help, place?.inputNote];
    case 'limit': {
      const settings = settingsOf(work);
      const [what, amount] = {
        'step-limit': ['step', counted(step, 'step')],
        'memory-limit': ['memory', counted(Number(settings['max-memory']), state.memoryUnit ?? 'unit')],
        'output-limit': ['output', counted(Number(settings['max-output']), 'byte')],
      }[state.reason] as [string, string];
      const help = 'if it is not stuck in a loop, allow more under Options';
      return ['bad', `Limit reached${where}`, `the program reached the ${what} limit of ${amount}`, help, eofNote];
    }
    case 'rejected': {
      const [first] = state.verdict.problems;
      return ['bad', 'Does not load', first && `at ${first.at}: ${first.message}`];
    }
    case 'failed':
      return ['bad', 'Failed', state.message];
  }
}
