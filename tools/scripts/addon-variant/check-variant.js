// Runs before each test file. Without it the tests would pass on the usual addon, or on the twins alone.
import { realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { describeEngine } from '@roc/native';

const { launcher, addon, simd } = JSON.parse(process.env.ROC_ADDON_VARIANT);

const engine = describeEngine();
const loaded = Object.keys(createRequire(import.meta.url).cache).filter((path) => /roc(\.\w+)?\.node$/.test(path));
if (loaded.join() !== realpathSync(addon)) throw new Error(`expected ${addon}, but ${loaded.join() || engine} runs`);
if (simd && engine !== `native (${simd})`) throw new Error(`expected ${simd}, but the engine is ${engine}`);

// A Node that a test starts needs the launcher too, whereas ffmpeg and the like must not get its library.
process.execPath = launcher;
delete process.env.LD_PRELOAD;
