/** What the page knows of each language, which is only how it looks. What it means is esojit's business. */

export interface Language {
  title: string;
  extensions: readonly [string, ...string[]];
  /** Each named group is a class of highlighting. */
  tokens: RegExp;
  /** Whether all that is not an instruction is a comment. */
  isTape: boolean;
}

const COSMO8_WORDS = 'ADD|SUB|MUL|MOD|AND|OR|XOR|NOT|MOV|SHL|SHR|CMP|LOAD|STORE|PUSH|POP|NOP';
const COSMO8_JUMPS = 'JMP|JZ|JNZ|JN|JC|CALL|RET|HLT';
const BOXCAT_WORDS =
  'POUNCE ON|SUDDENLY SCRATCH|SIT IN|DROP IN|JUMP OUT OF|PEEK INSIDE|PEEK IN|PURR AT|HISS AT|PLAYFULLY BAT|' +
  'KNOCK OVER|LEAVE A .?GIFT.? IN|SNIFF CATNIP';
const BOXCAT_JUMPS =
  'LEAP TO|DART TO|DART BACK|TAKE A NAP|GET STUCK|DOZE|IF CAT CURIOUS|IF CAT BORED|IF BOX EMPTY|IF BOX NOT EMPTY';
const BOXCAT_IO = 'MEOW|YOWL|LISTEN FOR WHISPER|SNIFF AROUND';

const words = (list: string) => `\\b(?:${list.replaceAll(' ', '\\s+')})\\b`;
const NUMBER = '-?\\b\\d+\\b';
const LABEL = '^\\s*\\w+:';

function tokens(flags: string, classes: Record<string, string>): RegExp {
  const groups = Object.entries(classes).map(([name, pattern]) => `(?<${name}>${pattern})`);
  return new RegExp(groups.join('|'), flags);
}

export const LANGUAGES = {
  brainfuck: {
    title: 'Brainfuck',
    extensions: ['b', 'bf'],
    tokens: tokens('g', { compute: '[-+]+', move: '[<>]+', flow: '[[\\]]', io: '[.,]+' }),
    isTape: true,
  },
  cow: {
    title: 'COW',
    extensions: ['cow'],
    tokens: tokens('g', { compute: 'MoO|MOo|OOO|MMM', move: 'moO|mOo', flow: 'MOO|moo|mOO', io: 'Moo|OOM|oom' }),
    isTape: true,
  },
  cosmo8: {
    title: 'Cosmo-8',
    extensions: ['asm', 'cosmo8'],
    tokens: tokens('gi', {
      comment: '[;#].*',
      label: LABEL,
      compute: words(COSMO8_WORDS),
      flow: words(COSMO8_JUMPS),
      io: words('READ|WRITE'),
      move: words('R[0-7]'),
      literal: NUMBER,
    }),
    isTape: false,
  },
  boxcat: {
    title: 'BoxCat',
    extensions: ['bc', 'boxcat'],
    tokens: tokens('giu', {
      comment: '#.*',
      label: LABEL,
      compute: words(BOXCAT_WORDS),
      flow: words(BOXCAT_JUMPS),
      io: words(BOXCAT_IO),
      literal: `'.'|${NUMBER}`,
    }),
    isTape: false,
  },
  wog: {
    title: 'WOG',
    extensions: ['wog'],
    tokens: tokens('gi', {
      comment: '//.*',
      label: words('AND GOD SAID|AND IT CAME TO PASS'),
      compute: words('THOU SHALT|LET THERE BE|AND'),
      flow: words('IF|THEN|WOE UNTO'),
      io: words('BEHOLD'),
      literal: `"(?:\\\\"|[^"])*"|${NUMBER}|${words('VERILY VERILY')}`,
    }),
    isTape: false,
  },
} as const satisfies Record<string, Language>;

/** A language's name for `--lang`. */
export type LanguageName = keyof typeof LANGUAGES;

export const LANGUAGE_NAMES = Object.keys(LANGUAGES) as LanguageName[];

export function isLanguage(name: unknown): name is LanguageName {
  return typeof name === 'string' && Object.hasOwn(LANGUAGES, name);
}

export function languageOfFile(name: string): LanguageName | undefined {
  const hasEnding = (extension: string) => name.toLowerCase().endsWith(`.${extension}`);
  return LANGUAGE_NAMES.find((language) => LANGUAGES[language].extensions.some(hasEnding));
}
