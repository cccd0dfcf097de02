import { defineConfig } from 'tsup';

export default defineConfig({
  entry: ['src/index.ts', 'src/steady-heap.ts'],
  format: ['esm'],
  target: 'node20',
  clean: true,
});
