import { onTestFinished, vi } from 'vitest';

/** For the rest of the calling test, nothing takes over a file that our own readers refuse. */
export function hideFfmpeg(): void {
  vi.stubEnv('PATH', '');
  onTestFinished(() => void vi.unstubAllEnvs());
}
