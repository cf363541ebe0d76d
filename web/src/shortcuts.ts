import { region } from './dom';

/** Each key presses the button with this id, wherever the focus is. */
const SHORTCUTS: Record<string, string> = {
  'Control+Enter': 'run',
  'Meta+Enter': 'run',
  Escape: 'stop',
  F8: 'continue',
  F10: 'step',
  'Shift+F10': 'back',
};

export function offerShortcuts(): void {
  const press = (event: KeyboardEvent) => {
    const held = ['Control', 'Meta', 'Alt', 'Shift'].filter((key) => event.getModifierState(key));
    const id = SHORTCUTS[[...held, event.key].join('+')];
    // Escape first closes what is open.
    if (!id || event.isComposing || (id === 'stop' && document.querySelector(':popover-open'))) return;
    event.preventDefault();
    event.stopPropagation();
    region(id).click();
  };
  addEventListener('keydown', press, { capture: true });
}
