import type { Settings } from '../engine/protocol';
import { grouped } from '../format';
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
      /** The command line's name for the default, if it has one. */
      standard?: string;
    }
  | { most: bigint; fallback?: number; placeholder?: string }
);

const ANY = 2n ** 64n - 1n;

/** The limits are those of `--safe`, where a page needs them, and can be raised to what a page can bear. */
// prettier-ignore
export const OPTIONS: readonly Option[] = [
  { name: 'dialect', label: 'Dialect', languages: ['cow', 'cosmo8'], standard: 'auto',
    choices: [['', 'Automatic'], ['spec', 'The specification'], ['original', 'The author’s original']] },
  { name: 'invalid-moo', label: 'An invalid mOO', languages: ['cow'],
    choices: [['', 'As the dialect says'], ['fault', 'Faults'], ['ignore', 'Is ignored'], ['halt', 'Halts']] },
  { name: 'cell-bits', label: 'Cell width', languages: ['brainfuck'], standard: '8',
    choices: [['', '8 bits'], ['16', '16 bits'], ['32', '32 bits']] },
  { name: 'eof', label: 'At the end of input', languages: ['brainfuck'], standard: 'unchanged',
    choices: [['', 'Leave the cell'], ['zero', 'Store 0'], ['minus-one', 'Store −1']] },
  { name: 'start-cell', label: 'Start cell', languages: ['brainfuck'], most: 2n ** 26n - 1n, placeholder: '0' },
  { name: 'bang-input', label: 'Text after a !', languages: ['brainfuck'],
    choices: [['', 'Is part of the program'], ['true', 'Is the input']] },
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

/** The options in a text such as `--cell-bits 16 --eof zero`, if the page can set them all. A default is empty. */
export function parseFlags(flags: string): Work['options'] | undefined {
  if (!flags.startsWith('--')) return undefined;
  const options: Record<string, string> = {};
  for (const flag of flags.slice(2).split(' --')) {
    const [name = '', value = 'true'] = flag.split(' ');
    const isDefault = OPTIONS.some((it) => it.name === name && 'choices' in it && it.standard === value);
    if (!isDefault && !isValid(name, value)) return undefined;
    options[name] = isDefault ? '' : value;
  }
  return options;
}

/** A valid setting in the words of the page's controls. */
export function labelOf(name: string, value: string): string {
  const option = OPTIONS.find((it) => it.name === name);
  if (!option) return name;
  const choice = 'choices' in option ? option.choices.find((it) => it[0] === value)?.[1] : grouped(BigInt(value));
  return `${option.label}: ${choice ?? value}`;
}

/** What the engine is told. `seed` counts unless the options set one, and is drawn anew if it is left out. */
export function settingsOf({ language, options }: Work, seed = String(Math.floor(Math.random() * 2 ** 32))): Settings {
  const settings: Record<string, string> = { language, seed };
  for (const option of optionsOf(language)) {
    const value = options[option.name] ?? ('most' in option ? option.fallback : undefined);
    if (value !== undefined) settings[option.name] = String(value);
  }
  return settings;
}
