import type { Locator } from '@playwright/test';
import { expect, test } from './support/fixtures';

test('editing, running and debugging need only the keyboard', async ({ playground, page }) => {
  const tabTo = async (control: Locator) => {
    for (let presses = 0; !(await control.evaluate((it) => it === document.activeElement)); presses++) {
      expect(presses, 'Tab reaches the control').toBeLessThan(40);
      await page.keyboard.press('Tab');
    }
  };
  await playground.visit();
  await tabTo(playground.editor);
  await page.keyboard.press('ControlOrMeta+a');
  await page.keyboard.type('MoO\nMoO\nMOO MMM MMM moo');
  for (const key of ['ArrowUp', 'F9']) await page.keyboard.press(key);
  for (const [key, headline] of [
    ['Control+Enter', 'Breakpoint at 2:1'],
    ['F10', 'Paused at 3:1'],
    ['Shift+F10', 'Paused at 2:1'],
    ['F8', 'Running'],
    ['Escape', 'Stopped'],
  ] as const) {
    await page.keyboard.press(key);
    await expect(playground.headline).toHaveText(headline);
  }
  await tabTo(page.getByRole('tab', { name: 'Debugger' }));
  await page.keyboard.press('ArrowLeft');
  await expect(page.getByRole('tabpanel', { name: 'JIT code' })).toBeVisible();
  await tabTo(page.getByRole('radio', { name: 'IR' }));
  await page.keyboard.press('ArrowRight');
  await expect(page.locator('#listing-note')).toContainText('bytes of x86-64');
});

test('on a narrow phone, every control of every view fits the width', async ({ playground, page }) => {
  const sticksOut = () =>
    [...document.querySelectorAll('button, select, input, textarea, .place, table, .scale')]
      .filter((it) => it.getBoundingClientRect().right > innerWidth || it.getBoundingClientRect().left < 0)
      .map((it) => it.id || it.textContent);
  const expectFit = async () => {
    expect(await page.evaluate(sticksOut)).toEqual([]);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(320);
  };
  await page.setViewportSize({ width: 320, height: 640 });
  await playground.visit();
  await expect(page.getByRole('button', { name: 'Run', exact: true })).toBeInViewport();
  await playground.chooseExample('guess.bc');
  await playground.reach('Run', 'Waiting for input');
  await expectFit();
  await expect(page.locator('#excerpt')).toHaveText('19:1LISTEN FOR WHISPER', { useInnerText: true });
  await playground.chooseExample('codes.b');
  await playground.showTab('Profile');
  await playground.reach('Profile a run', 'Halted');
  await expectFit();
  await playground.showTab('JIT code');
  await expect(page.locator('#listing')).toBeVisible();
  await playground.press('Options');
  await expectFit();
});

test('the theme follows the system until it is switched, and that choice is kept', async ({ playground, page }) => {
  const isDark = async () => {
    const colour = await page.evaluate(() => getComputedStyle(document.documentElement).backgroundColor);
    return Number(/\d+/.exec(colour)?.[0]) < 128;
  };
  await playground.visit();
  expect(await isDark()).toBe(false);
  await page.emulateMedia({ colorScheme: 'dark' });
  expect(await isDark()).toBe(true);
  await playground.press('Switch between light and dark');
  expect(await isDark()).toBe(false);
  await page.reload();
  await expect(playground.verdict).toContainText('instructions');
  expect(await isDark()).toBe(false);
});

test.describe('on a phone', () => {
  test.use({ viewport: { width: 360, height: 640 }, hasTouch: true });

  test('what a tap marks is on the screen', async ({ playground, page }) => {
    await playground.open('cow', `oom\n${'a comment\n'.repeat(40)}MOO\nOOM\nMOo moo`, { input: '3\n' });
    await playground.showTab('Profile');
    await playground.reach('Profile a run', 'Halted');
    await page.locator('#loop-rows button').first().tap();
    await expect(playground.editor.locator('.pointed').first()).toBeInViewport({ ratio: 1 });
    await playground.showTab('JIT code');
    await page.locator('#listing .cm-line', { hasText: 'read_number' }).tap();
    await expect(playground.editor.locator('.pointed')).toHaveText('oom');
    await expect(playground.editor.locator('.pointed')).toBeInViewport({ ratio: 1 });
  });
});
