export { describeEngine } from './addon.js';

/** @internal */
export * from './clock/index.js';
/** @internal */
export * from './decoders/index.js';
/** @internal */
export * from './device/index.js';
/** @internal */
export * from './dsp/index.js';
/** @internal */
export * from './gf/index.js';
/** @internal */
export * from './lpc/index.js';
/** @internal */
export * from './pcm/index.js';
/** @internal */
export { readDependency } from './read-dependency.js';
/** @internal */
export * from './sndfile/index.js';
/** @internal */
export * from './udp/index.js';
/** @internal */
export * from './vorbis/index.js';
