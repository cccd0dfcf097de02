export { EchoCanceller } from './echo-canceller.js';
export type { EchoCancellerOptions } from './echo-canceller.js';
export { LAST_CHOICE, PulseClient } from './pulse-client.js';
export type { PulseDevice, PulseModule } from './pulse-client.js';
export { ServerFollower } from './server-follower.js';
export type { ServerObserver } from './server-follower.js';
