export { checkPosition } from '@roc/formats';
