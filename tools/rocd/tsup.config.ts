import { defineConfig } from 'tsup';

// The pages are built into dist/admin and dist/remote, by vite, which cleans those folders itself.
export default defineConfig({
  entry: { index: 'src/index.ts', 'steady-heap': '../cli/src/steady-heap.ts' },
  format: ['esm'],
  target: 'node20',
  clean: ['!admin/**', '!remote/**'],
});
