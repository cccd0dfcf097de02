export { checkSignal } from '@roc/core';
