import { isLanguage, type LanguageName } from '../languages';
import { isValid } from './options';

/** All that a user has put into the page. As JSON, it is what links and stored programs hold. */
export interface Work {
  readonly language: LanguageName;
  readonly source: string;
  readonly input: string;
  /** Whether the input ends there. If not, a program that wants more waits for it. */
  readonly inputEnds: boolean;
  /** Those that do not have their default. */
  readonly options: Readonly<Record<string, string>>;
  /** Lines, from 1. */
  readonly breakpoints: readonly number[];
}

/** The largest file, and the most that a link may unpack to. */
export const MOST_BYTES = 16 << 20;

export function blankWork(language: LanguageName): Work {
  return { language, source: '', input: '', inputEnds: false, options: {}, breakpoints: [] };
}

export function isSameWork(a: Work, b: Work): boolean {
  const rest = (it: Work) => JSON.stringify([it.language, it.input, it.inputEnds, it.options, it.breakpoints]);
  return a.source === b.source && rest(a) === rest(b);
}

/** @throws if `json` is not a parsed work. */
export function parseWork(json: unknown): Work {
  const { language, source, input, inputEnds, options, breakpoints } = json as Record<string, unknown>;
  if (
    isLanguage(language) &&
    typeof source === 'string' &&
    typeof input === 'string' &&
    typeof inputEnds === 'boolean' &&
    areOptions(options) &&
    Array.isArray(breakpoints) &&
    breakpoints.every((line): line is number => Number.isInteger(line))
  ) {
    return { language, source, input, inputEnds, options, breakpoints };
  }
  throw new Error('this is not the work of a playground');
}

function areOptions(options: unknown): options is Record<string, string> {
  const isOption = ([name, value]: [string, unknown]) => typeof value === 'string' && isValid(name, value);
  return typeof options === 'object' && options !== null && Object.entries(options).every(isOption);
}
