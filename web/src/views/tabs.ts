import { region } from '../dom';

const TABS = ['debugger', 'profile', 'jit'] as const;

export type Tab = (typeof TABS)[number];

/** The tabs of the lower pane. The arrow keys move between them. */
export class Tabs {
  current: Tab = 'debugger';

  constructor(private readonly chosen: () => void) {
    for (const [index, tab] of TABS.entries()) {
      const control = region(`${tab}-tab`);
      control.onclick = () => {
        this.choose(tab);
      };
      control.onkeydown = (event) => {
        const moves: Record<string, number> = { ArrowLeft: index - 1, ArrowRight: index + 1, Home: 0, End: -1 };
        const target = moves[event.key];
        const next = target === undefined ? undefined : TABS.at(target % TABS.length);
        if (!next) return;
        event.preventDefault();
        this.choose(next);
        region(`${next}-tab`).focus();
      };
    }
  }

  choose(chosen: Tab): void {
    if (chosen === this.current) return;
    this.current = document.body.dataset.tab = chosen;
    for (const tab of TABS) {
      Object.assign(region(`${tab}-tab`), { ariaSelected: String(tab === chosen), tabIndex: tab === chosen ? 0 : -1 });
      region(`${tab}-panel`).hidden = tab !== chosen;
    }
    this.chosen();
  }
}
