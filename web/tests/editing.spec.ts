import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from './support/fixtures';
import { CHECKOUT } from './support/paths';

const example = (file: string) => readFileSync(join(CHECKOUT, 'examples', file), 'utf8');

test('a first visit shows an example that is ready to run', async ({ playground }) => {
  await playground.visit();
  await expect(playground.editor).toContainText('Prints a greeting');
  await expect(playground.headline).toHaveText('Ready');
  await expect(playground.input).toBeEditable();
  await playground.reach('Run', 'Halted');
  await playground.expectText(playground.output, 'Hi!\n');
  await expect(playground.figures).toHaveText(/^\d+ steps · [\d.]+ m?s$/);
});

test('each of the five languages has examples, and all of them load cleanly and run', async ({ playground, page }) => {
  await playground.visit();
  await expect(playground.language.locator('option')).toHaveText(['Brainfuck', 'COW', 'Cosmo-8', 'BoxCat', 'WOG']);
  await expect(page.locator('#examples optgroup:has(option)')).toHaveCount(5);
  const options = await page.locator('#examples optgroup option').all();
  for (const file of await Promise.all(options.map((it) => it.getAttribute('value')))) {
    const earlier = await playground.verdict.innerText();
    await playground.chooseExample(file ?? '');
    await expect(playground.verdict).not.toHaveText(earlier);
    await playground.reach('Run', file === 'guess.bc' ? 'Waiting for input' : 'Halted');
    await expect(playground.output).not.toHaveText('');
    await expect(page.locator('#check')).toHaveAttribute('data-kind', 'fine');
  }
});

test('another language takes the place of an example, but never of the user’s program', async ({ playground }) => {
  await playground.visit();
  await playground.language.selectOption('wog');
  await expect(playground.editor).toContainText('AND GOD SAID');
  await playground.editor.fill('my own');
  await playground.language.selectOption('cow');
  await playground.expectText(playground.editor, 'my own');
  await playground.chooseExample('hello.b');
  await playground.press('Undo');
  await playground.expectText(playground.editor, 'my own');
  await expect(playground.language).toHaveValue('cow');
});

test('a language’s options change the run, and a bad value is refused', async ({ playground, page }) => {
  await playground.open('brainfuck', '-');
  await playground.press('Options');
  await expect(page.getByLabel('Dialect')).toHaveCount(0);
  await page.getByLabel('Cell width').selectOption('16');
  await page.getByLabel('Start cell').fill('3');
  await page.getByLabel('Step limit').fill('many');
  await expect(page.getByText('it must be a whole number')).toBeVisible();
  await page.keyboard.press('Escape');
  await playground.reach('Run', 'Halted');
  await expect(playground.place('tape', '3')).toHaveText('65535');
});

test('pasting a program suggests its language', async ({ playground }) => {
  await playground.visit();
  const programs = [
    ['hello.b', 'Brainfuck', 'brainfuck'],
    ['hanoi.asm', 'Cosmo-8', 'cosmo8'],
    ['gcd.bc', 'BoxCat', 'boxcat'],
    ['flock.wog', 'WOG', 'wog'],
    ['triangle.cow', 'COW', 'cow'],
  ] as const;
  for (const [file, title, name] of programs) {
    await playground.paste(example(file));
    await playground.press(`Switch to ${title}`);
    await expect(playground.language).toHaveValue(name);
  }
  await playground.paste('Only prose, with stops - and dashes.');
  await playground.expectText(playground.editor, 'Only prose, with stops - and dashes.');
  await expect(playground.notice).toBeHidden();
});

test('instructions are highlighted by their kind', async ({ playground }) => {
  await playground.open('cosmo8', 'top:\nADD R0, R0, 7 ; more\nWRITE 1, R0\nJNZ top');
  const kinds = { label: ['top:'], compute: ['ADD'], literal: ['7', '1'], comment: ['; more'], flow: ['JNZ'] };
  const colours = new Set<string>();
  for (const [kind, words] of Object.entries(kinds)) {
    const tokens = playground.editor.locator(`.token-${kind}`);
    await expect(tokens).toHaveText(words);
    colours.add(await tokens.first().evaluate((it) => getComputedStyle(it).color));
  }
  expect(colours.size).toBe(5);
});

test('errors, warnings and the score follow what is typed', async ({ playground, page }) => {
  await playground.open('cosmo8', '; 🐄 é\nHLT\n');
  await expect(playground.verdict).toHaveText('1 instruction · score 1');
  await playground.editor.press('ControlOrMeta+End');
  await page.keyboard.type('JMP nowhere');
  await expect(playground.verdict).toHaveText('Does not load · 1 error');
  await expect(playground.editor.locator('.cm-lintRange-error')).toHaveText('nowhere');
  await expect(page.getByRole('list', { name: 'Problems' })).toContainText('3:5');
  await playground.reach('Run', 'Does not load');

  await playground.editor.press('ControlOrMeta+End');
  await page.keyboard.type('\nnowhere:');
  await expect(playground.verdict).toHaveText('2 instructions · score 2 · 1 warning');
  await expect(playground.editor.locator('.cm-lintRange-warning')).toHaveText('JMP nowhere');
  await expect(playground.editor.locator('.cm-lintRange-error')).toHaveCount(0);
});

test('a program of 2 MB can be pasted and run', async ({ playground }) => {
  await playground.visit();
  await playground.paste(`${`${'MoO '.repeat(25)}\n`.repeat(20_000)}OOM`);
  await expect(playground.verdict).toHaveText('500,001 instructions');
  await playground.reach('Run', 'Halted');
  await playground.expectText(playground.output, '500000\n');
});

test('a file of 2 MB on one line can be opened, run and saved', async ({ playground }) => {
  const source = `${'+>+<'.repeat(2 ** 19)}${'+'.repeat(65)}.`;
  await playground.visit();
  await playground.openFile('large.b', source);
  await expect(playground.language).toHaveValue('brainfuck');
  await playground.reach('Run', 'Halted');
  await playground.expectText(playground.output, 'A');
  await expect(playground.figures).toContainText('2,097,218 steps');
  expect((await playground.download('Save')).toString() === source).toBe(true);
});

test('a file is read as the command reads it, and one that is too large changes nothing', async ({ playground }) => {
  await playground.visit();
  await playground.openFile('notepad.txt', Buffer.from("\uFEFFPOUNCE ON 'é'\r\nYOWL\r\n", 'utf16le'));
  await expect(playground.language).toHaveValue('boxcat');
  await playground.reach('Run', 'Halted');
  await playground.expectText(playground.output, 'é');
  await playground.openFile('huge.b', Buffer.alloc(17 << 20, '+'));
  await expect(playground.notice).toContainText('larger than 16 MiB');
  await playground.expectText(playground.editor, "POUNCE ON 'é'\nYOWL\n");
});
