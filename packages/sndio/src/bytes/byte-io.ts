export type { ByteInput, ByteOutput } from '@roc/formats';
