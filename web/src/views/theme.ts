import { button } from '../dom';
import { recall, remember } from '../work/storage';

const THEME = 'esojit.v1.theme';

/** The page follows the system, unless the user has switched to the other theme. */
export function offerThemes(): void {
  const { dataset } = document.documentElement;
  dataset.theme = recall('localStorage', THEME) ?? '';
  button('theme', () => {
    const system = matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light';
    const other = (dataset.theme === '' ? system : dataset.theme) === 'dark' ? 'light' : 'dark';
    dataset.theme = other === system ? '' : other;
    remember('localStorage', THEME, dataset.theme);
  });
}
