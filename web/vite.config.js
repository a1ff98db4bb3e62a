import { defineConfig } from 'vite';

export default defineConfig({
  // Relative addresses let a proxy serve the page under any path.
  base: './',
  build: {
    // The server's content security policy refuses fonts given as data: addresses.
    assetsInlineLimit: 0,
    chunkSizeWarningLimit: 1000,
  },
});
