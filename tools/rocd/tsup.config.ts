import { defineConfig } from 'tsup';

// The page is built into dist/admin, by vite, which cleans that folder itself.
export default defineConfig({
  entry: { index: 'src/index.ts', 'steady-heap': '../cli/src/steady-heap.ts' },
  format: ['esm'],
  target: 'node20',
  clean: ['!admin/**'],
});
