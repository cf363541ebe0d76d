import { defineConfig } from '@playwright/test';
import { CHROMIUM } from './tests/support/browsers';

export default defineConfig({
  testDir: 'tests',
  forbidOnly: true,
  reporter: 'list',
  workers: 2,
  // Nothing here is about speed, so these only have to end a test that hangs.
  timeout: 180_000,
  expect: { timeout: 30_000 },
  use: {
    viewport: { width: 1280, height: 800 },
    permissions: ['clipboard-read', 'clipboard-write'],
    launchOptions: CHROMIUM,
  },
  projects: [
    { name: 'tests', testMatch: '*.spec.ts' },
    { name: 'bench', testMatch: 'bench.ts', timeout: 0, expect: { timeout: 600_000 } },
    { name: 'picture', testMatch: 'picture.ts' },
  ],
});
