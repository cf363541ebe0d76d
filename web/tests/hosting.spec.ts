import { expect, test } from './support/fixtures';

test('what only the listings need is fetched when they are first shown', async ({ playground, context, page }) => {
  const fetched: string[] = [];
  context.on('request', (request) => fetched.push(...(/listings?(?=-)/.exec(request.url()) ?? [])));
  await playground.visit();
  await playground.reach('Run', 'Halted');
  expect(fetched).toEqual([]);
  await playground.showTab('JIT code');
  await expect(page.locator('#listing-note')).toHaveText('After all passes');
  expect(fetched).toEqual(['listing', 'listings']);
});

test('a module that cannot be fetched is reported, and fetched again for the next run', async ({
  playground,
  context,
  page,
}) => {
  await context.route('**/*.wasm', (route) => route.fulfill({ status: 503 }));
  await page.goto(playground.address);
  await expect(playground.verdict).toContainText('could not be loaded');
  await playground.reach('Run', 'Failed');
  await expect(playground.detail).toContainText('503');
  await context.unrouteAll();
  await playground.reach('Run', 'Halted');
});
