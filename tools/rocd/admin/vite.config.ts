import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { defineConfig, type Plugin } from 'vite';

const FONTS = ['@fontsource-variable/ibm-plex-sans', '@fontsource/ibm-plex-mono'];

/** `build.license` sees only packages that are bundled as JavaScript. */
const fontLicenses: Plugin = {
  name: 'font-licenses',
  generateBundle() {
    const texts = FONTS.map((name) =>
      readFileSync(new URL(`../node_modules/${name}/LICENSE`, import.meta.url), 'utf8'),
    );
    this.emitFile({ type: 'asset', fileName: 'font-notices.txt', source: texts.join('\n') });
  },
};

export default defineConfig({
  base: '/admin/',
  plugins: [fontLicenses],
  // The entry point of @roc/netio needs Node.
  resolve: { alias: { '#place': fileURLToPath(new URL('../../../packages/netio/src/place.ts', import.meta.url)) } },
  // Nothing is inlined, so that the page's content security policy can allow its own origin alone.
  build: {
    outDir: '../dist/admin',
    emptyOutDir: true,
    assetsInlineLimit: 0,
    modulePreload: { polyfill: false },
    // Under a name with "license" in it, pnpm would take this for ours, and not pack that.
    license: { fileName: 'notices.md' },
  },
});
