import { expect, test } from './support/fixtures';

test('output streams in while the page stays usable, and Stop ends the run', async ({ playground, page }) => {
  await playground.open('cow', 'MoO OOM MOO MMM MMM moo');
  await playground.reach('Run', 'Running');
  await playground.expectText(playground.output, '1\n');
  await playground.showTab('Profile');
  await expect(page.getByRole('button', { name: 'Profile a run' })).toBeVisible();
  await expect(playground.figures).toHaveText(/^\d+(,\d+){2,} steps/);
  await playground.reach('Stop', 'Stopped');
  await playground.showTab('Debugger');
  await expect(playground.place('tape', '0')).toHaveText('1');
  await expect(playground.editor.locator('.next').first()).toBeVisible();
});

for (const [language, source, state] of [
  ['brainfuck', '+[]', 'Running'],
  ['cosmo8', 'again:\nJMP again', 'Running'],
  ['boxcat', 'POUNCE ON 3600000\nDOZE', 'Dozing'],
  ['boxcat', 'GET STUCK', 'Stuck at 1:1'],
  ['brainfuck', ',', 'Waiting for input'],
] as const) {
  test(`Stop ends ${JSON.stringify(source)}`, async ({ playground }) => {
    await playground.open(language, source);
    await playground.reach('Run', state);
    await playground.reach('Stop', 'Stopped');
  });
}

test('a doze is waited out on the page’s clock, after the output before it', async ({ playground, page }) => {
  await page.clock.install();
  await playground.open('boxcat', 'POUNCE ON 3600000\nMEOW\nDOZE\nMEOW');
  await playground.reach('Run', 'Dozing');
  await page.clock.fastForward('50:00');
  await playground.expectText(playground.output, '3600000 ');
  await expect(playground.headline).toHaveText('Dozing');
  await page.clock.fastForward('10:00');
  await expect(playground.headline).toHaveText('Halted');
  await playground.expectText(playground.output, '3600000 3600000 ');
});

test('a program that wants more input waits for it to be typed', async ({ playground, page }) => {
  await playground.open('cosmo8', 'again:\nREAD R0, 0\nADD R1, R1, R0\nWRITE 1, R1\nJMP again', { input: '1 20' });
  await playground.reach('Run', 'Waiting for input');
  await playground.expectText(playground.output, '1\n21\n');
  await expect(page.getByLabel('More input')).toBeFocused();
  await page.keyboard.type('300\n');
  await expect(playground.output).toContainText('321');
  await playground.reach('End input', 'Fault at 2:1');
  expect((await playground.download('Download')).toString()).toBe('1\n21\n321\n');
});

test('with nothing to follow, the input ends where it does', async ({ playground, page }) => {
  await playground.open('brainfuck', ',[.[-],]');
  await playground.input.fill('né');
  await page.getByLabel('Nothing follows').check();
  await playground.reach('Run', 'Halted');
  await playground.expectText(playground.output, 'né');
});

test('a fault is explained, and marked in the source', async ({ playground }) => {
  await playground.open('cow', '🐄 MoO OOM\nmoO mOo mOo moO');
  await playground.reach('Run', 'Fault at 2:9');
  await expect(playground.detail).toContainText('cell 0');
  await expect(playground.figures).toContainText('4 steps');
  await expect(playground.editor.locator('.fault')).toHaveText('mOo');
  await expect(playground.editor.locator('.fault-line')).toHaveText('moO mOo mOo moO');
  await playground.expectText(playground.output, '1\n');
});

for (const [what, language, source, message] of [
  ['a flood of output', 'cow', 'MoO MOO OOM moo', 'output limit of 1,048,576 bytes'],
  ['a flood on one line', 'brainfuck', '+[.]', 'output limit of 1,048,576 bytes'],
  ['a runaway tape', 'brainfuck', '+[>+]', 'memory limit of 4,194,304 '],
  ['a runaway recursion', 'boxcat', 'DOWN:\nDART TO DOWN', 'memory limit of 4,194,304 '],
] as const) {
  test(`${what} ends with a message`, async ({ playground }) => {
    await playground.open(language, source);
    await playground.press('Run');
    await expect(playground.headline).toContainText('Limit reached');
    await expect(playground.detail).toContainText(message);
  });
}

test('output that comes in many parts arrives whole and in order', async ({ playground }) => {
  await playground.open('cow', 'oom MOO OOM MOo moo', { input: '100000' });
  await playground.reach('Run', 'Halted');
  const expected = Array.from({ length: 100_000 }, (_, index) => `${100_000 - index}\n`).join('');
  expect((await playground.download('Download')).toString() === expected).toBe(true);
});

test('the output can be enlarged and wrapped', async ({ playground, page }) => {
  const heightOf = async (selector: string) => (await page.locator(selector).first().boundingBox())?.height ?? NaN;
  await playground.open('brainfuck', '++++++++[>++++++++<-]-[>.<-]');
  await playground.reach('Run', 'Halted');
  const [pane, line] = [await heightOf('#output'), await heightOf('#output .cm-line')];
  await playground.press('Enlarge');
  await playground.press('Wrap');
  expect(await heightOf('#output')).toBeGreaterThan(2 * pane);
  expect(await heightOf('#output .cm-line')).toBeGreaterThan(2 * line);
});

test('an edit ends the run, and the next one starts afresh', async ({ playground }) => {
  await playground.open('cow', 'MoO OOM MOO MMM MMM moo');
  await playground.reach('Run', 'Running');
  await playground.editor.fill('MOo OOM');
  await expect(playground.headline).toHaveText('Ready');
  await playground.reach('Run', 'Halted');
  await playground.expectText(playground.output, '-1\n');
});
