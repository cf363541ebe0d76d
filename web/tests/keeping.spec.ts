import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from '@playwright/test';
import { expect, test } from './support/fixtures';
import { fragmentOf, PlaygroundPage, workOf } from './support/playground';

type Stores = Partial<Record<'localStorage' | 'sessionStorage', Record<string, string>>>;

/** What a released page stored. It must go on working, so it is never made again. */
function stored(name: string) {
  return JSON.parse(readFileSync(join(import.meta.dirname, 'stored', name), 'utf8')) as Stores & { fragment: string };
}

/** Fills the storage from a file of the same origin that runs no script. */
async function store({ page, address }: PlaygroundPage, stores: Stores): Promise<void> {
  await page.goto(`${address}icon.svg`);
  await page.evaluate((given) => {
    for (const name of ['localStorage', 'sessionStorage'] as const) {
      for (const [key, value] of Object.entries(given[name] ?? {})) window[name].setItem(key, value);
    }
  }, stores);
}

/** The program of the stored samples, with its input, options and breakpoint. */
async function expectEcho(playground: PlaygroundPage): Promise<void> {
  await playground.expectText(playground.editor, 'My tab 🐄\n,[.,]\n-');
  await playground.reach('Run', 'Breakpoint at 3:1');
  await playground.reach('Continue', 'Halted');
  await playground.expectText(playground.output, 'hé');
  await expect(playground.page.locator('.place[aria-current] dd')).toHaveText('65535');
}

async function fillStorage(page: Page): Promise<void> {
  await page.evaluate(() => {
    for (let size = 1 << 23, count = 0; size >= 1;) {
      try {
        localStorage.setItem(String(count++), 'x'.repeat(size));
      } catch {
        size >>= 1;
      }
    }
  });
}

test('a reload loses no work, even straight after a keystroke', async ({ playground, page }) => {
  await playground.open('brainfuck', '+', { input: 'in', options: { eof: 'zero' }, breakpoints: [1] });
  await playground.append('+.');
  await playground.reload();
  await playground.expectText(playground.editor, '++.');
  await expect(playground.input).toHaveValue('in');
  await expect(page.locator('#option-count')).toHaveText('1');
  await expect(page.locator('.breakpoint')).toHaveCount(1);
});

test('Undo does not reach back past a reload, or into another program', async ({ playground }) => {
  await playground.visit();
  await playground.editor.fill('my own');
  await playground.reload();
  await playground.editor.press('ControlOrMeta+z');
  await playground.expectText(playground.editor, 'my own');
  await playground.chooseExample('hello.b');
  await playground.chooseProgram('my own');
  await playground.editor.press('ControlOrMeta+z');
  await playground.expectText(playground.editor, 'my own');
});

test('examples never take the place of a program', async ({ playground, page }) => {
  await playground.open('brainfuck', 'mine', { input: 'in', options: { eof: 'zero' }, breakpoints: [1] });
  await playground.append(' +');
  await playground.chooseExample('hello.b');
  await playground.chooseExample('gcd.bc');
  await playground.reload();
  await expect(playground.language).toHaveValue('boxcat');
  await playground.append('# changed');
  expect(await playground.programs()).toEqual(['Greatest common divisor', 'mine +']);
  await playground.chooseProgram('mine +');
  await playground.expectText(playground.editor, 'mine +');
  await expect(playground.language).toHaveValue('brainfuck');
  await expect(playground.input).toHaveValue('in');
  await expect(page.locator('#option-count')).toHaveText('1');
  await expect(page.locator('.breakpoint')).toHaveCount(1);
});

test('a link joins the list when it is changed, beside the user’s program', async ({ playground, page }) => {
  await playground.visit();
  await playground.editor.fill('my own');
  await playground.open('cow', 'theirs MoO');
  expect(await playground.programs()).toEqual(['my own']);
  await playground.editor.press('F9');
  await playground.reload();
  await expect(page.locator('.breakpoint')).toHaveCount(1);
  expect(await playground.programs()).toEqual(['theirs MoO', 'my own']);
});

test('deleting or replacing the whole source begins another program', async ({ playground, page }) => {
  await playground.visit();
  await playground.editor.fill('first');
  await playground.paste('second');
  await page.keyboard.press('ControlOrMeta+z');
  await playground.expectText(playground.editor, 'first');
  for (const key of ['ControlOrMeta+a', 'Delete']) await page.keyboard.press(key);
  await playground.reload();
  expect((await playground.programs()).sort()).toEqual(['first', 'second']);
});

test('two tabs that have one program open each keep their version', async ({ playground, context }) => {
  await playground.visit();
  await playground.editor.fill('base');
  expect(await playground.programs()).toEqual(['base']);
  const other = new PlaygroundPage(await context.newPage(), playground.address);
  await other.visit();
  await other.append(' two');
  await other.reload();
  await playground.reload();
  await playground.expectText(playground.editor, 'base');
  await playground.append(' one');
  await playground.reload();
  await other.reload();
  await playground.expectText(playground.editor, 'base one');
  await other.expectText(other.editor, 'base two');
  expect((await other.programs()).sort()).toEqual(['base one', 'base two']);
});

test('a program can be begun, renamed, and deleted after a question', async ({ playground, page }) => {
  await playground.visit();
  await playground.editor.fill('<b>first');
  await playground.press('Programs');
  await playground.press('New');
  await page.keyboard.type('second');
  await playground.press('Programs');
  page.once('dialog', (dialog) => void dialog.accept('A name'));
  await playground.press('Rename second');
  page.once('dialog', (dialog) => void dialog.dismiss());
  await playground.press('Delete <b>first');
  await playground.reload();
  expect(await playground.programs()).toEqual(['A name', '<b>first']);
  await playground.press('Programs');
  page.once('dialog', (dialog) => void dialog.accept());
  await playground.press('Delete A name');
  await expect(playground.editor).not.toContainText('second');
  await playground.reload();
  expect(await playground.programs()).toEqual(['<b>first']);
});

test('with the storage full, the page says so, drops nothing, and asks before it is closed', async ({
  playground,
  page,
}) => {
  await playground.visit();
  await playground.editor.fill('stored');
  await playground.reload();
  await fillStorage(page);
  await playground.append(' and much more than there is room for');
  await expect(page.locator('#unstored')).toBeVisible();
  await playground.chooseExample('hello.b');
  expect(await playground.programs()).toEqual(['stored and much more than there is room for']);
  const [dialog] = await Promise.all([page.waitForEvent('dialog'), page.close({ runBeforeUnload: true })]);
  expect(dialog.type()).toBe('beforeunload');
  await dialog.dismiss();

  const other = new PlaygroundPage(await page.context().newPage(), playground.address);
  await other.visit();
  await other.expectText(other.editor, 'stored');
  await other.page.evaluate(() => {
    for (const key of Object.keys(localStorage).filter(Number)) localStorage.removeItem(key);
  });
  await expect(page.locator('#unstored')).toBeHidden();
});

test('both drafts of version 1 move into the list, and the tab’s is shown', async ({ playground, page }) => {
  const drafts = stored('drafts-v1.json');
  await store(playground, drafts);
  await playground.visit(drafts.fragment);
  await expect(page).toHaveURL(playground.address);
  await playground.reload();
  await expectEcho(playground);
  expect((await playground.programs()).sort()).toEqual(['My last visit', 'My tab 🐄']);
  await playground.chooseProgram('My last visit');
  await playground.reach('Run', 'Halted');
  await playground.expectText(playground.output, '41\n');
});

test('a draft of version 1 that fills most of the storage outlives a link', async ({ playground }) => {
  const draft = workOf('cow', `large\n${`${'x'.repeat(99)}\n`.repeat(40_000)}OOM`);
  await store(playground, { localStorage: { 'esojit.v1.draft': JSON.stringify(draft) } });
  await playground.visit(fragmentOf(workOf('cow', 'theirs')));
  await playground.expectText(playground.editor, 'theirs');
  await expect(playground.page.locator('#unstored')).toBeHidden();
  await playground.reload();
  await playground.chooseProgram('large');
  await expect(playground.verdict).toHaveText('1 instruction');
});

test('a stored list of programs opens whole', async ({ playground }) => {
  await store(playground, stored('programs-v2.json'));
  await playground.visit();
  await expectEcho(playground);
  expect(await playground.programs()).toEqual(['echo.b']);
});
