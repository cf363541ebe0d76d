/**
 * Measures the built page. `PROGRAM` names a Brainfuck or COW program that reads no input, `ROUNDS` the number of rounds.
 */

import { readFileSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { languageOfFile } from '../src/languages';
import { expect, test } from './support/fixtures';
import type { PlaygroundPage } from './support/playground';

const ROUNDS = Number(process.env.ROUNDS ?? 5);

const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1] ?? NaN;

/** Each instruction's statement, by its names in Brainfuck and in COW. `N` is the length of a run of them. */
const STATEMENTS: [names: string[], statement: string][] = [
  [['+', 'MoO'], 'm[p]+=N;'],
  [['-', 'MOo'], 'm[p]-=N;'],
  [['>', 'moO'], 'p+=N;'],
  [['<', 'mOo'], 'p-=N;'],
  [['[', 'MOO'], 'while(m[p]){'],
  [[']', 'moo'], '}'],
  [['.', 'Moo'], 'out.push(m[p]);'],
  [['OOO'], 'm[p]=0;'],
  [['MMM'], 'if(held){m[p]=r}else{r=m[p]}held=!held;'],
];

/** The body of a function, with no checks and no counts. */
function toJavaScript(source: string, isCow: boolean): string {
  const words = source.match(isCow ? /MoO|MOo|moO|mOo|MOO|moo|Moo|mOO|OOO|MMM|OOM|oom/g : /[-+<>[\].,]/g) ?? [];
  const statements = Array.from(words.join('').matchAll(isCow ? /(...)\1*/g : /(.)\1*/g), ([run, word = '']) => {
    const [count, statement] = [run.length / word.length, STATEMENTS.find(([names]) => names.includes(word))?.[1]];
    if (!statement) throw new Error(`${word} is not translated`);
    return statement.includes('N') ? statement.replace('N', String(count)) : statement.repeat(count);
  });
  const tape = `new ${isCow ? 'Int32' : 'Uint8'}Array(65536)`;
  return `const m=${tape},out=[];let p=0,r=0,held=false;${statements.join('')}return out;`;
}

/** The milliseconds from the moment at which a button is due to be pressed until the page says `headline`. */
function timeOf({ page }: PlaygroundPage, id: string, headline: string, delay = 0): Promise<number> {
  const measure = (given: { id: string; headline: string; delay: number }) =>
    new Promise<number>((done) => {
      const [due, shown] = [performance.now() + given.delay, document.getElementById('headline') ?? document];
      new MutationObserver(() => {
        if (shown.textContent === given.headline) done(performance.now() - due);
      }).observe(shown, { childList: true });
      setTimeout(() => document.getElementById(given.id)?.click(), given.delay);
    });
  return page.evaluate(measure, { id, headline, delay });
}

test('a program, beside its translation to JavaScript', async ({ playground, context }) => {
  test.skip(!process.env.PROGRAM, 'PROGRAM names none');
  const path = resolve(process.env.INIT_CWD ?? '', process.env.PROGRAM ?? '');
  const source = readFileSync(path, 'utf8');
  const body = toJavaScript(source, languageOfFile(path) === 'cow');
  const script = `const t=performance.now(),out=(()=>{${body}})();postMessage([performance.now()-t,out])`;
  const inWorker = (text: string) =>
    new Promise<[number, number[]]>((done) => {
      new Worker(URL.createObjectURL(new Blob([text]))).onmessage = ({ data }: MessageEvent<[number, number[]]>) => {
        done(data);
      };
    });
  const [ours, theirs]: [number[], number[]] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    await playground.page.goto('about:blank');
    await playground.visit();
    await playground.openFile(basename(path), source);
    await expect(playground.editor).not.toContainText('Prints a greeting');
    ours.push(await timeOf(playground, 'run', 'Halted'));
    const blank = await context.newPage();
    const [time, output] = await blank.evaluate(inWorker, script);
    await blank.close();
    theirs.push(time);
    expect(await playground.download('Download')).toEqual(Buffer.from(output));
  }
  const ratios = ours.map((time, round) => time / (theirs[round] ?? NaN));
  console.log(`playground ${median(ours).toFixed(0)} ms, JavaScript ${median(theirs).toFixed(0)} ms`);
  console.log(`ratio ${median(ratios).toFixed(2)}, by round ${ratios.map((it) => it.toFixed(2)).join(' ')}`);
});

for (const [what, file, source] of [
  ['a tight loop', 'a.b', '+[]'],
  [
    'scans over a million cells',
    'a.cow',
    `moO ${'MoO moO '.repeat(2 ** 20)}mOo MOO MOO mOo moo moO MOO moO moo mOo moo`,
  ],
  ['a flood of output', 'a.cow', 'MoO MOO OOM moo'],
  ['a Cosmo-8 loop', 'a.asm', 'again:\nADD R0, R0, 1\nJMP again'],
  ['a doze', 'a.bc', 'POUNCE ON 60000\nDOZE'],
] as const) {
  test(`Stop, in ${what}`, async ({ playground }) => {
    await playground.visit();
    await playground.openFile(file, source);
    await expect(playground.editor).not.toContainText('Prints a greeting');
    await playground.press('Options');
    await playground.page.getByLabel('Output limit').fill(String(2 ** 24));
    await playground.press('Close');
    const times: number[] = [];
    for (let round = 0; round < 4 * ROUNDS; round++) {
      await playground.press('Run');
      await expect(playground.figures).toHaveText(/^[1-9]/);
      times.push(await timeOf(playground, 'stop', 'Stopped', 50 + 3 * round));
    }
    console.log(`median ${median(times).toFixed(0)} ms, worst ${Math.max(...times).toFixed(0)} ms`);
  });
}
