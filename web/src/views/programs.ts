import { element, fill, region } from '../dom';
import { counted } from '../format';
import { LANGUAGES } from '../languages';
import type { Keeper, Listed } from '../work/keeper';
import type { Program } from '../work/programs';

/** The most characters of a program's start that stand for it in the list. */
const LONGEST_QUOTE = 80;

const DATE = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' });

export interface ProgramsListener {
  chosen(program: Program): void;
  /** The program on the page has been deleted. */
  deleted(): void;
}

/** The list of the user's own programs. */
export class ProgramsView {
  private readonly box = region('programs');

  constructor(
    private readonly keeper: Keeper,
    private readonly listener: ProgramsListener,
  ) {
    this.box.addEventListener('beforetoggle', ({ newState }) => {
      if (newState === 'open') this.show();
    });
  }

  private show(): void {
    this.keeper.save();
    fill(region('program-rows'), ...this.keeper.list().map(this.row.bind(this)));
  }

  private row(program: Listed): HTMLElement {
    const { id, name, time, work, isCurrent, isStored } = program;
    const firstLine = /\S.*/.exec(work.source)?.[0].slice(0, LONGEST_QUOTE);
    const title = name || (firstLine ?? 'An empty program');
    const facts = [LANGUAGES[work.language].title, counted(work.source.length, 'character'), DATE.format(time)];

    const open = () => {
      this.box.hidePopover();
      this.listener.chosen(program);
    };
    const rename = () => {
      const answer = prompt('The name of this program', title);
      if (answer === null) return;
      this.keeper.rename(id, answer.trim());
      this.showAgain();
    };
    const remove = () => {
      if (!confirm(`Delete “${title}”? This cannot be undone.`)) return;
      this.keeper.delete(id);
      if (isCurrent) this.listener.deleted();
      this.showAgain();
    };
    const action = (label: string, onclick: () => void) =>
      element('button', { className: 'quiet', ariaLabel: `${label} ${title}`, onclick }, label);
    const link = element(
      'button',
      { className: 'link', ariaCurrent: String(isCurrent), onclick: open },
      element('strong', {}, title),
      element('span', { className: 'muted' }, facts.join(' · ')),
      !isStored && element('span', { className: 'complaint' }, 'Not stored'),
    );
    return element('li', {}, link, action('Rename', rename), action('Delete', remove));
  }

  /** The button that had the focus is gone with its row. */
  private showAgain(): void {
    this.show();
    region('close-programs').focus();
  }
}
