export { rocCopy } from './roc-copy.js';
export { rocRecv } from './roc-recv.js';
export { rocSend } from './roc-send.js';
export { rocTalk } from './roc-talk.js';
export { runProcess } from './run-process.js';
