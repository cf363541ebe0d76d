/** The console as a terminal: following, typing ahead, the focus, and control sequences. */

import type { Locator } from '@playwright/test';
import { expect, test } from './support/fixtures';
import type { PlaygroundPage } from './support/playground';

/** A Brainfuck program that prints a text. */
function printing(text: string): string {
  return Array.from(Buffer.from(text), (byte) => `${'+'.repeat(byte)}.[-]`).join('\n');
}

/** Asks for a number, works for a minute, and prints the number, for ever. */
const SLOW_ECHO = 'AGAIN:\nLISTEN FOR WHISPER\nSIT IN N\nPOUNCE ON 60000\nDOZE\nPEEK INSIDE N\nMEOW\nLEAP TO AGAIN';

function line({ output }: PlaygroundPage, text: string): Locator {
  return output.locator('.cm-line', { hasText: text });
}

test.use({ viewport: { width: 1366, height: 650 } });

test('a full pane shows each question and each reply above the input line', async ({ playground, page }) => {
  const read = ',----------[[-],----------]';
  const story = (name: string) => printing(`${'.\n'.repeat(40)}${name}?`);
  await playground.open('brainfuck', [story('First'), read, story('Second'), read, printing('Bye'), '<'].join('\n'));
  await playground.reach('Run', 'Waiting for input');
  await expect(line(playground, 'First?')).toBeInViewport({ ratio: 0.9 });
  expect((await page.locator('#output').boundingBox())?.height).toBeGreaterThan(250);
  await page.keyboard.type('north\n');
  await expect(line(playground, 'Second?')).toBeInViewport({ ratio: 0.9 });
  await page.keyboard.type('south\n');
  await expect(playground.headline).toContainText('Fault');
  await expect(line(playground, 'Bye')).toBeInViewport({ ratio: 0.9 });
  await expect(line(playground, 'Second?')).toHaveText('Second?south');
});

test('the output stays where the user has scrolled to, until a line is sent', async ({ playground, page }) => {
  await page.clock.install();
  const count = 'POUNCE ON 1\nSIT IN ONE\nPOUNCE ON 60\nSIT IN N\nDOWN:\nPOUNCE ON 10\nYOWL\nPEEK INSIDE N\nMEOW';
  const loop = 'HISS AT ONE\nSIT IN N\nIF BOX NOT EMPTY N, LEAP TO DOWN';
  await playground.open('boxcat', `${count}\n${loop}\nPOUNCE ON 60000\nDOZE\nMEOW\nLISTEN FOR WHISPER\nMEOW`);
  await playground.reach('Run', 'Dozing');
  await expect(playground.output.locator('.cm-line').last()).toBeInViewport();
  await page.locator('#output').hover();
  await page.mouse.wheel(0, -5000);
  await expect(line(playground, '59')).toBeInViewport();
  await page.clock.fastForward('01:00');
  await expect(playground.headline).toHaveText('Waiting for input');
  await expect(line(playground, '59')).toBeInViewport();
  await page.keyboard.type('777\n');
  await expect(line(playground, '777').last()).toBeInViewport();
});

test('keys and Ctrl+D that are typed while the program works wait for it', async ({ playground, page }) => {
  await page.clock.install();
  await playground.open('boxcat', SLOW_ECHO);
  await playground.reach('Run', 'Waiting for input');
  await page.keyboard.type('1\n');
  await expect(playground.headline).toHaveText('Dozing');
  await page.keyboard.type('2');
  await page.clock.fastForward('01:00');
  await expect(playground.headline).toHaveText('Waiting for input');
  await page.keyboard.type('5\n');
  await expect(playground.headline).toHaveText('Dozing');
  await page.keyboard.press('Control+d');
  await page.clock.fastForward('01:00');
  await expect(playground.detail).toContainText('the input has ended');
  await playground.expectText(playground.output, '1\n1 25\n25 ␄');
  expect((await playground.download('Download')).toString()).toBe('1 25 ');
});

test('what is typed before the first question is kept too', async ({ playground, page }) => {
  await page.clock.install();
  await playground.open('boxcat', 'POUNCE ON 60000\nDOZE\nLISTEN FOR WHISPER\nMEOW');
  await playground.reach('Run', 'Dozing');
  await page.keyboard.type('25\n');
  await expect(page.locator('#queue')).toHaveText('Not read yet: 25↵');
  await page.clock.fastForward('01:00');
  await expect(playground.headline).toHaveText('Halted');
  await playground.expectText(playground.output, '25\n25 ');
});

test('pasted lines stay lines, however many there are', async ({ playground, page }) => {
  const paste = async (text: string) => {
    await page.evaluate((it) => navigator.clipboard.writeText(it), text);
    await page.keyboard.press('ControlOrMeta+v');
  };
  await playground.open('cow', 'oom MOO MoO OOM oom moo');
  await playground.reach('Run', 'Waiting for input');
  await paste('10\r\n20\n3');
  await page.keyboard.type('0\n');
  await playground.expectText(playground.output, '10\n11\n20\n21\n30\n31\n');
  await paste(`${'5\n'.repeat(20_000)}0\n`);
  await expect(playground.headline).toHaveText('Halted');
  expect((await playground.download('Download')).toString() === `11\n21\n31\n${'6\n'.repeat(20_000)}`).toBe(true);
});

test('one Enter too many restarts nothing, at a halt or while stepping', async ({ playground, page }) => {
  await playground.open('cow', 'oom MoO OOM');
  await playground.reach('Run', 'Waiting for input');
  await page.keyboard.type('1\n');
  await expect(playground.headline).toHaveText('Halted');
  await expect(playground.output).toBeFocused();
  await page.keyboard.press('Enter');
  await playground.expectText(playground.output, '1\n2\n');

  await playground.append(' ');
  await playground.reach('Step', 'Paused at 1:1');
  await playground.reach('Step', 'Waiting for input');
  await page.keyboard.type('7\n');
  await expect(playground.headline).toHaveText('Paused at 1:5');
  await expect(page.getByLabel('More input')).toBeFocused();
  for (const key of ['Enter', 'F10']) await page.keyboard.press(key);
  await expect(playground.place('tape', '0')).toHaveText('8');
});

test('Copy puts all of the output on the clipboard', async ({ playground, page }) => {
  await playground.open('cow', 'oom MOO OOM MOo moo', { input: '5000\n' });
  await playground.reach('Run', 'Halted');
  await playground.press('Copy');
  await expect(page.getByRole('button', { name: 'Copied' })).toBeVisible();
  const expected = Array.from({ length: 5000 }, (_, index) => `${5000 - index}\n`).join('');
  expect(await page.evaluate(() => navigator.clipboard.readText())).toBe(expected);
});

test('terminal codes draw frames, which the debugger can go back through', async ({ playground, page }) => {
  const frames = ['junk\x1b[H\x1b[2J\x1b[2;3Hé🐄o', '\x1b[2;3H\x1b[K\x1b[1;5H\x1b[31mo\x1b[0m!'];
  await playground.open('brainfuck', frames.map(printing).join('\n,\n'));
  await playground.reach('Run', 'Waiting for input');
  await playground.expectText(playground.output, '\n  é🐄o');
  const step = await page.getByLabel('At step').inputValue();
  await playground.reach('End input', 'Halted');
  await playground.expectText(playground.output, '    o!');
  await expect(playground.output.locator('span')).toHaveCSS('color', 'rgb(180, 35, 24)');
  expect((await playground.download('Download')).toString()).toBe(frames.join(''));
  await playground.press('Raw');
  await expect(playground.output).toContainText('junk␛[H');
  await playground.press('Raw');
  await page.getByLabel('At step').fill(step);
  await page.keyboard.press('Enter');
  await playground.expectText(playground.output, '\n  é🐄o␄');
});

test('a terminal code with a huge count does not hold up the page', async ({ playground }) => {
  const codes = ['b', 'I', 'L', 'M', 'S', 'T', 'Z', '@', 'P', 'X'].map((final) => `x\x1b[2000000000${final}`);
  await playground.open('brainfuck', printing(`${codes.join('')}\x1b[H\x1b[2Jdone`));
  await playground.reach('Run', 'Halted');
  await playground.expectText(playground.output, 'done');
});
