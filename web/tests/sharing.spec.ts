import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { inflateSync } from 'node:zlib';
import { expect, test } from './support/fixtures';
import { fragmentOf, PlaygroundPage, workOf } from './support/playground';

/** A link that version 1 made. It must go on working, so it is never made again. */
const STORED = readFileSync(join(import.meta.dirname, 'stored/link-v1.txt'), 'utf8').trim();

test('a stored link of version 1 brings all of its work, and does not run by itself', async ({ playground, page }) => {
  await playground.visit(STORED);
  await playground.expectText(playground.editor, 'Echo 🐄\n,[.,]\n-');
  await expect(playground.verdict).toHaveText('6 instructions');
  await expect(playground.language).toHaveValue('brainfuck');
  await expect(playground.input).toHaveValue('héllo');
  await expect(playground.headline).toHaveText('Ready');
  await playground.expectText(playground.output, '');
  await playground.reach('Run', 'Breakpoint at 3:1');
  await playground.reach('Continue', 'Halted');
  await playground.expectText(playground.output, 'héllo');
  await expect(page.locator('.place[aria-current] dd')).toHaveText('65535');
});

test('Share copies the address, which holds program, input and options', async ({ playground, page, context }) => {
  const source = `${'MoO '.repeat(200)}OOM`;
  await playground.visit();
  await playground.editor.fill(source);
  await playground.input.fill('7');
  await playground.press('Options');
  await page.getByLabel('Dialect').selectOption('original');
  await playground.press('Share');
  await expect(playground.notice).toContainText('The link is copied');
  const link = await page.evaluate(() => navigator.clipboard.readText());
  expect(link).toBe(page.url());
  const packed = link.split('#v1.')[1] ?? '';
  expect(packed.length).toBeLessThan(source.length / 3);
  expect(JSON.parse(inflateSync(Buffer.from(packed, 'base64url')).toString())).toEqual(
    workOf('cow', source, { input: '7', options: { dialect: 'original' } }),
  );

  await page.evaluate(() => {
    localStorage.clear();
  });
  const other = new PlaygroundPage(await context.newPage(), link);
  await other.visit();
  await expect(other.verdict).toHaveText('201 instructions · original dialect');
});

test('the address holds work only from Share until the next change', async ({ playground, page }) => {
  const addresses: string[] = [];
  page.on('framenavigated', (frame) => addresses.push(frame.url()));
  await page.clock.install();
  await playground.visit();
  await playground.editor.fill('secret');
  await playground.input.fill('password');
  await page.clock.runFor(5000);
  expect(await playground.programs()).toEqual(['secret']);
  expect(addresses).toEqual([playground.address]);
  await playground.press('Share');
  await expect(page).toHaveURL(/#v1\./);
  await playground.input.fill('another');
  await expect(page).toHaveURL(playground.address);
});

test('Share starts to write to the clipboard during the click, as Safari demands', async ({ playground, page }) => {
  await page.addInitScript(() => {
    const { clipboard } = navigator;
    const write = clipboard.write.bind(clipboard);
    const refuse = () => Promise.reject(new DOMException('outside a click', 'NotAllowedError'));
    let isInClick = false;
    addEventListener('click', () => (isInClick = true), { capture: true });
    addEventListener('click', () => (isInClick = false));
    clipboard.write = (items) => (isInClick ? write(items) : refuse());
    clipboard.writeText = refuse;
  });
  await playground.visit();
  await playground.press('Share');
  await expect(playground.notice).toContainText('The link is copied');
  expect(await page.evaluate(() => navigator.clipboard.readText())).toContain('#v1.');
});

test('a link that cannot be read says why, and loses nothing', async ({ playground, page }) => {
  await playground.visit();
  await playground.editor.fill('my own');
  const good = workOf('cow', 'MoO');
  for (const [fragment, message] of [
    [STORED.slice(0, -3), 'damaged'],
    [`${STORED.slice(0, 40)}${STORED.slice(41)}`, 'damaged'],
    ['#v1.%%%', 'damaged'],
    ['#anything', 'damaged'],
    [fragmentOf(null), 'damaged'],
    [fragmentOf({ ...good, language: 'constructor' }), 'damaged'],
    [fragmentOf({ ...good, options: { 'max-output': '99999999999' } }), 'damaged'],
    [fragmentOf({ ...good, source: ' '.repeat(17 << 20) }), 'more than 16 MiB'],
    [STORED.replace('v1', 'v2'), 'newer playground'],
  ] as const) {
    await page.goto(playground.address + fragment);
    await expect(playground.notice).toContainText(message);
    await playground.expectText(playground.editor, 'my own');
    await playground.press('Dismiss');
  }
  await page.reload();
  await expect(playground.notice).toContainText('newer playground');
  await playground.expectText(playground.editor, 'my own');
});

test('a program too large for a link says so, and still outlives a reload', async ({ playground, page }) => {
  const source = randomBytes(600_000).toString('hex').replace(/.{80}/g, '$&+\n');
  await playground.visit();
  await playground.openFile('noise.b', source);
  await expect(playground.verdict).toContainText('15,000 instructions');
  await playground.press('Share');
  await expect(playground.notice).toContainText('too large for a link');
  await page.reload();
  await expect(playground.verdict).toContainText('15,000 instructions');
});

test('following a link offers the way back to one’s own program', async ({ playground, page }) => {
  await playground.visit();
  await playground.editor.fill('my own');
  await page.goto(playground.address + STORED);
  await expect(playground.editor).toContainText('Echo');
  await playground.press('Undo');
  await playground.expectText(playground.editor, 'my own');
});

test('source, input, output and messages stay text', async ({ playground, page }) => {
  const markup = '<img id=made src=x><b id=made>';
  await playground.open('wog', `AND GOD SAID\nBEHOLD "${markup}"\nWOE UNTO "${markup}"\nAND IT CAME TO PASS`, {
    input: markup,
  });
  await playground.reach('Run', 'Fault at 3:1');
  await expect(playground.editor).toContainText(markup);
  await expect(playground.output).toContainText(markup);
  await expect(page.locator('#made')).toHaveCount(0);
  await playground.editor.fill('READ R0, 0');
  await playground.language.selectOption('cosmo8');
  await playground.input.fill(markup);
  await playground.reach('Run', 'Fault at 1:1');
  await expect(playground.detail).toContainText('<img');
  await expect(page.locator('#made')).toHaveCount(0);
});
