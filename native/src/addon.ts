import { createRequire } from 'node:module';
import { machine } from 'node:os';
import { fileURLToPath } from 'node:url';

export type SimdLevel = 'scalar' | 'neon' | 'avx2' | 'avx512';

interface Addon {
  /** What this CPU can run, from the slowest to the fastest. */
  simdLevels(): SimdLevel[];
  simdLevel(): SimdLevel;
  /** For the whole process. It lets tests and benchmarks reach every variant of a kernel. */
  useSimdLevel(level: SimdLevel): void;
}

function load(): { addon?: Addon; reason?: string } {
  if (process.env.ROC_NATIVE === '0') return { reason: 'ROC_NATIVE=0' };
  // The prebuild for 32-bit Arm needs an ARMv7 processor. node-gyp-build would go by what Node was compiled for, and
  // Raspberry Pi OS compiles for ARMv6 on every board.
  if (process.arch === 'arm' && !/^armv[56]/.test(machine())) process.env.ARM_VERSION ??= '7';
  try {
    const findAndLoad = createRequire(import.meta.url)('node-gyp-build') as (root: string) => Addon;
    return { addon: findAndLoad(fileURLToPath(new URL('..', import.meta.url))) };
  } catch (error) {
    return { reason: `the addon did not load: ${(error as Error).message.split('\n')[0]}` };
  }
}

const loaded = load();

/** Undefined where the TypeScript twins run in its place. */
export const addon = loaded.addon;

/** The addon seen as one of its parts, which the caller declares. */
export function addonPart<Part>(): Part | undefined {
  return addon as Part | undefined;
}

/** Which path runs, for a log: `native (avx2)`, or `TypeScript` and the reason. */
export function describeEngine(): string {
  return addon ? `native (${addon.simdLevel()})` : `TypeScript (${loaded.reason})`;
}
