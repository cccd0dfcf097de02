import { expect, onTestFinished, test, vi } from 'vitest';
import { desktopDriver } from './desktop-driver.js';

test('macOS is told of a virtual device', async () => {
  const platform = vi.spyOn(process, 'platform', 'get').mockReturnValue('darwin');
  onTestFinished(() => platform.mockRestore());
  expect(await desktopDriver(undefined).whyUnavailable()).toMatch(/brew install blackhole-2ch.*core:\/\//);
});

test('without a sound server, it says what ALSA and JACK can do', async () => {
  const pulse = { kind: 'device', name: 'pulse', whyUnavailable: () => 'no server' } as const;
  expect(await desktopDriver(pulse).whyUnavailable()).toMatch(/^no server.*snd-aloop.*jack:\/\//);
});
