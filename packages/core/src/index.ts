export { BufferPool } from './buffer-pool.js';
/** @internal */
export { importLate, requireLate } from './load-late.js';
export { parseGain } from './gain-units.js';
/** @internal */
export { installAdvice } from './install-advice.js';
/** @internal */
export type { Installable } from './install-advice.js';
export { checkLogger, escapeControls, Logger } from './logger.js';
export type { LoggerOptions, LogHandler, LogLevel, LogRecord } from './logger.js';
export { monotonicMs } from './monotonic-ms.js';
export { badOption, checkBoolean, checkChoice, checkInteger, checkKeys, checkSignal, quote } from './option-checks.js';
export { messageOf, RocError } from './roc-error.js';
export type { RocErrorCode, RocErrorOptions } from './roc-error.js';
export { seededRandom } from './seeded-random.js';
export type { Random } from './seeded-random.js';
export { parseSize } from './size-units.js';
export { Slice } from './slice.js';
export { socketAddress } from './socket-address.js';
export type { SocketAddress } from './socket-address.js';
export { Status } from './status.js';
export { formatTime, parseTime } from './time-units.js';
