// The signals, measures and LAN of the tests. They are TypeScript that no build covers, so they are compiled here.
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const at = (path) => fileURLToPath(new URL(`../../../${path}`, import.meta.url));

const { outputFiles } = await build({
  stdin: {
    contents: "export * from './measures.js'; export * from './signals.js'; export * from './lan.js';",
    resolveDir: at('test-support/src'),
  },
  tsconfig: at('tsconfig.json'),
  bundle: true,
  format: 'esm',
  platform: 'node',
  write: false,
});

export const { concat, createLan, findBreaks, fitTone, noise16, rms, tone } = await import(
  `data:text/javascript;base64,${Buffer.from(outputFiles[0].contents).toString('base64')}`
);
