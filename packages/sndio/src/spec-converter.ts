export { SpecConverter } from '@roc/audio';
