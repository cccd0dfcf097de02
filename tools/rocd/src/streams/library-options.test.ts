import { expect, test, vi } from 'vitest';
import { checkSettings, fixedOptionsOf } from './library-options.js';

test('without libvorbis, only a receiving stream that asks for Vorbis is refused', () => {
  vi.stubEnv('ROC_LIBVORBIS_DIR', '/nonexistent');
  checkSettings('receive', {}, []);
  expect(String(fixedOptionsOf('receive', {}).packetEncodings)).toMatch(/opus/);
  expect(() => checkSettings('receive', { codec: 'vorbis' }, [])).toThrow(/install .*libvorbis/);
});
