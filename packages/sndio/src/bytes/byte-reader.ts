export { ByteReader } from '@roc/formats';
