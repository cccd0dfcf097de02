export { StretchingReader } from './stretching-reader.js';
