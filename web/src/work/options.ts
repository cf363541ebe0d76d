import type { Settings } from '../engine/protocol';
import { LANGUAGE_NAMES, type LanguageName } from '../languages';
import type { Work } from './work';

export type Option = {
  /** Its flag on the command line, without the dashes. */
  name: string;
  label: string;
  languages: readonly LanguageName[];
} & (
  | {
      /** Each value with its label. The default comes first, and is empty. */
      choices: readonly (readonly [string, string])[];
    }
  | { most: bigint; fallback?: number; placeholder?: string }
);

const ANY = 2n ** 64n - 1n;

/** The limits are those of `--safe`, where a page needs them, and can be raised to what a page can bear. */
// prettier-ignore
export const OPTIONS: readonly Option[] = [
  { name: 'dialect', label: 'Dialect', languages: ['cow', 'cosmo8'],
    choices: [['', 'Automatic'], ['spec', 'The specification'], ['original', 'The author’s original']] },
  { name: 'invalid-moo', label: 'An invalid mOO', languages: ['cow'],
    choices: [['', 'As the dialect says'], ['fault', 'Faults'], ['ignore', 'Is ignored'], ['halt', 'Halts']] },
  { name: 'cell-bits', label: 'Cell width', languages: ['brainfuck'],
    choices: [['', '8 bits'], ['16', '16 bits'], ['32', '32 bits']] },
  { name: 'eof', label: 'At the end of input', languages: ['brainfuck'],
    choices: [['', 'Leave the cell'], ['zero', 'Store 0'], ['minus-one', 'Store −1']] },
  { name: 'start-cell', label: 'Start cell', languages: ['brainfuck'], most: 2n ** 26n - 1n, placeholder: '0' },
  { name: 'seed', label: 'Random seed', languages: ['boxcat'], most: ANY, placeholder: 'New each run' },
  { name: 'max-steps', label: 'Step limit', languages: LANGUAGE_NAMES, most: ANY, placeholder: 'None' },
  { name: 'max-memory', label: 'Memory limit', languages: ['brainfuck', 'cow', 'boxcat'],
    most: 2n ** 26n, fallback: 2 ** 22 },
  { name: 'max-output', label: 'Output limit', languages: LANGUAGE_NAMES, most: 2n ** 24n, fallback: 2 ** 20 },
];

export function optionsOf(language: LanguageName): Option[] {
  return OPTIONS.filter((option) => option.languages.includes(language));
}

export function isValid(name: string, value: string): boolean {
  const option = OPTIONS.find((it) => it.name === name);
  if (!option || value === '') return false;
  if ('choices' in option) return option.choices.some(([choice]) => choice === value);
  return /^\d{1,20}$/.test(value) && BigInt(value) <= option.most;
}

/** What the engine is told. Each call draws a new seed, unless one is set. */
export function settingsOf({ language, options }: Work): Settings {
  const settings: Record<string, string> = { language, seed: String(Math.floor(Math.random() * 2 ** 32)) };
  for (const option of optionsOf(language)) {
    const value = options[option.name] ?? ('most' in option ? option.fallback : undefined);
    if (value !== undefined) settings[option.name] = String(value);
  }
  return settings;
}
