/** Takes the README's picture. */

import { join } from 'node:path';
import { expect, test } from './support/fixtures';
import { CHECKOUT } from './support/paths';

test.use({ viewport: { width: 1200, height: 640 }, deviceScaleFactor: 1.5 });

test('the debugger, gone back from the end of a run', async ({ playground, page }) => {
  await playground.visit();
  await playground.chooseExample('hello.b');
  await playground.reach('Run', 'Halted');
  await page.locator('.cm-lineNumbers').getByText('17', { exact: true }).click();
  await playground.reach('To the start', 'Paused at 4:1');
  await playground.reach('Continue', 'Breakpoint at 17:1');
  for (const column of [2, 3, 5, 6]) await playground.reach('Step', `Paused at 17:${column}`);
  await expect(page.locator('.changed')).toHaveCount(1);
  await page.mouse.move(0, 0);
  await page.screenshot({ path: join(CHECKOUT, 'docs/playground.png') });
});
