import { fileURLToPath } from 'node:url';
import { mergeConfig } from 'vite';
import admin from '../admin/vite.config.ts';

export default mergeConfig(admin, {
  base: '/remote/',
  resolve: { alias: { '#admin': fileURLToPath(new URL('../admin/src', import.meta.url)) } },
  build: { outDir: '../dist/remote' },
});
