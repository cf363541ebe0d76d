import { expect, test } from './support/fixtures';

const COUNTDOWN = 'oom\nMOO\nOOM\nMOo\nmoo';

test('a click in the gutter sets a breakpoint, and another takes it away', async ({ playground, page }) => {
  await playground.open('cow', COUNTDOWN, { input: '3\n' });
  const line = page.locator('.cm-lineNumbers').getByText('4', { exact: true });
  await line.click();
  await expect(page.locator('.breakpoint')).toHaveCount(1);
  await playground.reach('Run', 'Breakpoint at 4:1');
  await expect(playground.editor.locator('.next')).toHaveText('MOo');
  await expect(playground.place('tape', '0')).toHaveText('3');
  await playground.press('Continue');
  await expect(playground.place('tape', '0')).toHaveText('2');
  await playground.expectText(playground.output, '3\n2\n');
  await line.click();
  await playground.reach('Continue', 'Halted');
});

test('a breakpoint holds on the first instruction, and after millions of steps', async ({ playground }) => {
  await playground.open('brainfuck', '-\n[>-[>-[>+>[-]<<-]<-]<-]\n+', { breakpoints: [1, 3] });
  await playground.reach('Run', 'Breakpoint at 1:1');
  await playground.reach('Continue', 'Breakpoint at 3:1');
  await expect(playground.place('tape', '3')).toHaveText(String(255 ** 3 % 256));
});

test('steps go forwards and back, with what changed marked', async ({ playground, page }) => {
  await playground.open('brainfuck', '++>+');
  const changed = page.locator('.changed dt');
  for (const column of [1, 2, 3, 4]) await playground.reach('Step', `Paused at 1:${column}`);
  await expect(page.locator('.place[aria-current] dt')).toHaveText('1');
  await playground.reach('Step', 'Halted');
  await expect(changed).toHaveText(['1']);
  await expect(playground.place('tape', '1')).toHaveText('1');
  await playground.reach('Back', 'Paused at 1:4');
  await expect(playground.place('tape', '1')).toHaveText('0');
  await playground.reach('To the start', 'Paused at 1:1');
  await expect(changed).toHaveText(['pointer', '0']);
  await expect(playground.place('tape', '0')).toHaveText('0');
});

test('the slider spans the whole run before that has been made', async ({ playground, page }) => {
  await playground.open('cow', COUNTDOWN, { input: '100\n' });
  await playground.reach('Step', 'Paused at 1:1');
  await expect(page.locator('#length')).toHaveText('of 401');
  const slider = page.getByRole('slider');
  await slider.fill('201');
  await expect(playground.place('tape', '0')).toHaveText('50');
  await slider.press('End');
  await expect(playground.headline).toHaveText('Halted');
  await page.getByLabel('At step').fill('5');
  await page.keyboard.press('Enter');
  await expect(playground.place('tape', '0')).toHaveText('99');
  await expect(slider).toHaveValue('5');
});

test('going back keeps typed input and random numbers, and fades later output', async ({ playground, page }) => {
  await playground.open('boxcat', 'SNIFF CATNIP\nSIT IN LUCK\nMEOW\nLISTEN FOR WHISPER\nMEOW');
  await playground.reach('Run', 'Waiting for input');
  await page.getByLabel('More input').fill('42');
  await playground.reach('Send', 'Halted');
  const boxes = page.getByRole('region', { name: 'boxes' });
  const drawn = (await boxes.textContent()) ?? '';
  await playground.reach('Back', 'Paused at 5:1');
  await expect(playground.output.locator('.future')).toHaveText('42');
  await playground.reach('To the start', 'Paused at 1:1');
  await playground.reach('To the end', 'Halted');
  await expect(boxes).toHaveText(drawn);
  await expect(playground.output.locator('.future')).toHaveCount(0);
  expect((await playground.download('Download')).toString()).toBe('0 42 ');
});

test('Cosmo-8’s registers, flags, stack and memory are drawn', async ({ playground, page }) => {
  await playground.open('cosmo8', 'MOV R3, 7\nPUSH R3\nSTORE 9, R3\nSUB R4, R3, 8\nHLT', { breakpoints: [4] });
  await playground.reach('Run', 'Breakpoint at 4:1');
  await playground.reach('Step', 'Paused at 5:1');
  await expect(playground.place('registers', 'R4')).toHaveText('-1');
  await expect(playground.place('stack', '0')).toHaveText('7');
  await expect(playground.place('memory', '9')).toHaveText('7');
  await expect(page.locator('.changed dt')).toHaveText(['R4', 'C', 'N']);
});

test('BoxCat’s paw and boxes are drawn with all 64 bits', async ({ playground }) => {
  await playground.open('boxcat', 'POUNCE ON 9223372036854775807\nDROP IN BIG\nPURR AT BIG');
  await playground.reach('Run', 'Halted');
  await expect(playground.place('boxes', 'BIG')).toHaveText('9223372036854775807');
  await expect(playground.place('cat', 'paw')).toHaveText('-2');
});

test('the tape can be leafed through', async ({ playground }) => {
  await playground.open('brainfuck', '+', { options: { 'start-cell': '1000' } });
  await playground.reach('Run', 'Halted');
  await expect(playground.place('tape', '1000')).toBeInViewport();
  await playground.press('Later ›');
  await expect(playground.place('tape', '1050')).toHaveText('0');
  await playground.press('Pointer');
  await expect(playground.place('tape', '1000')).toHaveText('1');
});

test('after a profile, the debugger is at that run’s last step, and goes back from there', async ({
  playground,
  page,
}) => {
  await playground.open('boxcat', 'SNIFF CATNIP\nSIT IN LUCK\nLISTEN FOR WHISPER\nSIT IN TYPED\nMEOW');
  await playground.showTab('Profile');
  await playground.reach('Profile a run', 'Waiting for input');
  await page.keyboard.type('42\n');
  await expect(playground.headline).toHaveText('Halted');
  await playground.showTab('Debugger');
  await expect(page.getByLabel('At step')).toHaveValue('5');
  const boxes = (await page.getByRole('region', { name: 'boxes' }).textContent()) ?? '';
  await playground.reach('Back', 'Paused at 5:1');
  await expect(page.getByRole('region', { name: 'boxes' })).toHaveText(boxes);
});

test('a breakpoint stays while its line is retyped, and goes with the line', async ({ playground, page }) => {
  const press = async (...keys: string[]) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await playground.open('cow', 'MoO\nMOo OOM\nMoO', { breakpoints: [2] });
  await playground.editor.press('ArrowDown');
  await press('Delete', 'Delete', 'Delete');
  await page.keyboard.type('MoO');
  await press('Home', 'Shift+End');
  await page.keyboard.type('OOM');
  await press('Home', 'Enter', 'Control+Enter');
  await expect(playground.headline).toHaveText('Breakpoint at 3:1');
  await press('Shift+ArrowDown', 'Delete');
  await playground.expectText(playground.editor, 'MoO\n\nMoO');
  await expect(page.locator('.breakpoint')).toHaveCount(0);
});

for (const [language, source, dead] of [
  ['cow', 'a comment\nMoO\nanother', [false, false, true]],
  ['brainfuck', '[ a comment loop\nwith a stop.\n]\n+.', [false, true, true, false]],
  ['cosmo8', 'JMP end\nNOP\nend:\nHLT', [false, true, false, false]],
  ['boxcat', 'LEAP TO END\nMEOW\nEND:\nMEOW', [false, true, false, false]],
] as const) {
  test(`a breakpoint that can never be hit is hollow, in ${language}`, async ({ playground, page }) => {
    await playground.open(language, source, { breakpoints: dead.map((_, index) => index + 1) });
    const areDead = (dots: Element[]) => dots.map((dot) => dot.matches('.dead:has([title*="never be hit"])'));
    await expect.poll(() => page.locator('.breakpoint').evaluateAll(areDead)).toEqual(dead);
  });
}

test('every box can be reached by keyboard, however many there are', async ({ playground, page }) => {
  const filling = Array.from({ length: 600 }, (_, index) => `DROP IN B${index}`);
  await playground.open('boxcat', ['POUNCE ON 7', ...filling].join('\n'));
  await playground.reach('Run', 'Halted');
  await page.getByRole('slider').press('Tab');
  await expect(page.getByRole('group', { name: 'Machine' })).toBeFocused();
  await page.keyboard.press('End');
  await expect(playground.place('boxes', 'B255')).toBeInViewport();
  for (const key of ['Tab', 'Tab', 'Enter']) await page.keyboard.press(key);
  await expect(page.locator('#machine')).toContainText('257 to 512 of 600');
  await page.keyboard.press('Enter');
  await expect(playground.place('boxes', 'B599')).toHaveText('7');
  await playground.reach('Back', 'Paused at 601:1');
  await expect(playground.place('boxes', 'B599')).toHaveText('0');
});

test('a long run goes back to any step, with its output and what was typed', async ({ playground, page }) => {
  await playground.open('cow', 'oom OOM MOO MMM MMM MOo moo oom OOM');
  await playground.reach('Run', 'Waiting for input');
  await page.keyboard.type('20000000\n7\n');
  await expect(playground.headline).toHaveText('Halted');
  await playground.reach('Back', 'Paused at 1:33');
  await expect(playground.place('tape', '0')).toHaveText('7');
  await page.getByLabel('At step').fill(String(2 + 5 * 15_000_000));
  await page.keyboard.press('Enter');
  await expect(playground.place('tape', '0')).toHaveText('5000000');
  await playground.reach('To the end', 'Halted');
  await playground.expectText(playground.output, '20000000\n20000000\n7\n7\n');
});
