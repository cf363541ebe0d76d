import { defineConfig } from 'vite';

export default defineConfig({
  // Every address is relative, so the files work under any path.
  base: './',
  build: { target: ['chrome123', 'firefox125', 'safari17.5'], modulePreload: { polyfill: false } },
  // The examples are outside this folder.
  server: { fs: { allow: ['.', '../examples'] } },
});
