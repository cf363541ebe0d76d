import { test as base, expect } from '@playwright/test';
import { preview } from 'vite';
import { WEB } from './paths';
import { PlaygroundPage } from './playground';

export { expect };

export const test = base.extend<{ playground: PlaygroundPage }, { address: string }>({
  /** Where the built files are served, under a path that the build knows nothing of. */
  address: [
    async ({ browserName }, use) => {
      const path = `/any/${browserName}/`;
      const options = { host: '127.0.0.1', port: 0 };
      const server = await preview({ root: WEB, configFile: false, appType: 'mpa', base: path, preview: options });
      await use(server.resolvedUrls?.local[0] ?? '');
      await server.close();
    },
    { scope: 'worker' },
  ],

  /** Every test also fails if the page reports an error, or asks for anything outside its own folder. */
  playground: async ({ page, context, address }, use) => {
    const complaints: string[] = [];
    context.on('weberror', (error) => complaints.push(error.error().message));
    context.on('console', (message) => {
      if (message.text().includes('Content Security Policy')) complaints.push(message.text());
    });
    context.on('request', (request) => {
      if (!request.url().startsWith(address) && !request.url().startsWith('blob:')) complaints.push(request.url());
    });
    await use(new PlaygroundPage(page, address));
    expect(complaints).toEqual([]);
  },
});
