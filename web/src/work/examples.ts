import { type LanguageName, languageOfFile } from '../languages';
import type { Work } from './work';

export interface Example {
  /** Its name in `examples/`. */
  file: string;
  name: string;
  work: Work;
}

const SOURCES = import.meta.glob<string>('../../../examples/*.{b,cow,asm,bc,wog}', {
  query: '?raw',
  import: 'default',
  eager: true,
});

/** One with an input is given all of it. One without waits for what is typed. */
function example(file: string, name: string, input = ''): Example {
  const [language, source] = [languageOfFile(file), SOURCES[`../../../examples/${file}`]];
  if (!language || !source) throw new Error(`there is no example ${file}`);
  const work = { language, source: source.replaceAll('\r', ''), input, inputEnds: input !== '' };
  return { file, name, work: { ...work, options: {}, breakpoints: [] } };
}

/** What a first visit shows. */
export const FIRST = example('hello.cow', 'A greeting');

export const EXAMPLES: readonly Example[] = [
  example('hello.b', 'Hello, World!'),
  example('codes.b', 'Character codes', 'Hi'),
  FIRST,
  example('countdown.cow', 'Countdown', '5'),
  example('triangle.cow', 'Running totals', '10'),
  example('collatz.asm', 'Collatz sequence', '27'),
  example('hanoi.asm', 'Towers of Hanoi', '4'),
  example('mandelbrot.bc', 'Mandelbrot set'),
  example('guess.bc', 'Guess the number'),
  example('gcd.bc', 'Greatest common divisor', '84\n36'),
  example('shout.bc', 'Upper case', 'feed me'),
  example('flock.wog', 'Counting sheep'),
];

export function exampleWith(source: string): Example | undefined {
  return EXAMPLES.find(({ work }) => work.source === source);
}

/** Whether the input of `work` is what an example of its language comes with. */
export function hasExampleInput({ language, input, inputEnds }: Work): boolean {
  return examplesIn(language).some(({ work }) => work.input === input && work.inputEnds === inputEnds);
}

export function examplesIn(language: LanguageName): Example[] {
  return EXAMPLES.filter(({ work }) => work.language === language);
}
