import { element, fill, region } from '../dom';
import type { Profile, Range } from '../engine/protocol';
import { counted, grouped, share } from '../format';

/** What a profile says besides its heat: how exact it is, and the costliest loops. */
export class ProfileView {
  private readonly result = region('profile-result');
  private readonly hint = region('profile-hint');

  constructor(private readonly pointAt: (range: Range) => void) {}

  show(profile: Profile | undefined, source: string): void {
    this.hint.hidden = profile !== undefined;
    this.result.hidden = profile === undefined;
    if (!profile) return;
    const { steps, isExact, instructions, neverSeen, loops } = profile;
    const unseen = `${grouped(neverSeen)} of ${counted(instructions, 'instruction')}`;
    region('profile-summary').textContent =
      `${counted(BigInt(steps), 'step')}, ${isExact ? 'counted exactly' : 'in shares that are sampled'}. ` +
      (neverSeen === 0 ? 'Every instruction ran.' : `${unseen} ${isExact ? 'never ran' : 'met no sample'}.`);
    region('loops').hidden = loops.length === 0;
    const row = ({ range, at, steps: all, ownSteps }: Profile['loops'][number]) => {
      const code = source.slice(range[0], Math.min(range[1], range[0] + 200)).replace(/\s*\n\s*/g, ' · ');
      const onclick = this.pointAt.bind(null, range);
      const link = element('button', { className: 'link', onclick }, element('b', {}, at), element('code', {}, code));
      const own = element('td', { className: 'bar' }, share(Number(ownSteps), Number(steps)));
      own.style.setProperty('--share', String(Number(ownSteps) / Number(steps)));
      return element('tr', {}, element('td', {}, link), element('td', {}, grouped(BigInt(all))), own);
    };
    fill(region('loop-rows'), ...loops.map(row));
  }
}
