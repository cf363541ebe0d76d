/** Playwright drives only its own build of Firefox well, so this one test drives an ordinary Firefox with Puppeteer. */

import { launch, type Page } from 'puppeteer-core';
import { FIREFOX } from './support/browsers';
import { expect, test } from './support/fixtures';

async function expectText(page: Page, selector: string, text: string): Promise<void> {
  const read = () => page.$$eval(selector, (found) => found.map((it) => it.textContent).join('\n'));
  await expect.poll(read).toContain(text);
}

test('in Firefox a program is written, played, debugged, listed, shared and kept', async ({ address }) => {
  const browser = await launch(FIREFOX);
  try {
    const page = await browser.newPage();
    const errors: unknown[] = [];
    page.on('pageerror', (error) => errors.push(error));
    await page.setViewport({ width: 1366, height: 650 });
    await page.goto(address);
    await page.click('#run');
    await expectText(page, '#output', 'Hi!');

    await page.click('[popovertarget="programs"]');
    await page.click('#new');
    await page.keyboard.type('oom MoO OOM');
    await page.click('#run');
    await expectText(page, '#headline', 'Waiting for input');
    await page.keyboard.type('41\n');
    await expectText(page, '#headline', 'Halted');
    await expectText(page, '#output .cm-line', '41\n42\n');
    await page.click('#back');
    await expectText(page, '#headline', 'Paused at 1:9');
    await expectText(page, '.place[aria-current] dd', '42');

    await page.click('#jit-tab');
    await expectText(page, '#listing', 'read_number');
    await page.reload();
    await expectText(page, '#editor', 'oom MoO OOM');
    await page.click('#share');
    await expectText(page, '#notice', 'The link is copied');
    expect(errors).toEqual([]);
  } finally {
    await browser.close();
  }
});
