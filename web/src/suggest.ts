import { LANGUAGES, type LanguageName } from './languages';

/** How much of a text is looked at. */
const SAMPLE = 50_000;

/** The language that `text` looks like, if any. That it loads says little: any text is a COW program. */
export function suggest(text: string): LanguageName | undefined {
  const sample = text.slice(0, SAMPLE);
  if (/^[ \t]*AND[ \t]+GOD[ \t]+SAID\b/im.test(sample)) return 'wog';

  const lines = sample.split('\n').map((line) => line.trim());
  for (const language of ['boxcat', 'cosmo8'] as const) {
    const kinds = lines.filter(Boolean).map((line) => firstToken(language, line));
    const code = kinds.filter((kind) => kind !== 'comment' && kind !== 'label');
    const known = code.filter((kind) => kind === 'compute' || kind === 'flow' || kind === 'io');
    if (known.length >= 2 && known.length >= 0.7 * code.length) return language;
  }

  // Prose is full of stops and commas, and rules are made of dashes, so those alone are no sign of Brainfuck.
  const moos = sample.match(LANGUAGES.cow.tokens)?.length ?? 0;
  const signs = sample.replace(/[^+<>[\]]/g, '').length;
  const visible = sample.replace(/\s/g, '').length;
  // A word such as "smooth" holds an instruction too, but prose never has the ones in mixed case.
  const mixedMoos = sample.match(/MoO|MOo|moO|mOo/g)?.length ?? 0;
  const isDense = moos >= 3 && moos * 60 >= visible;
  if ((isDense || mixedMoos >= 3) && moos >= signs / 2) return 'cow';
  return signs >= 2 && signs * 15 >= visible ? 'brainfuck' : undefined;
}

/** The class of the token that `line` starts with. */
function firstToken(language: LanguageName, line: string): string | undefined {
  const [match] = line.matchAll(LANGUAGES[language].tokens);
  return match?.index === 0 ? Object.keys(match.groups ?? {}).find((kind) => match.groups?.[kind]) : undefined;
}
