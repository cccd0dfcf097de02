import { RocError } from '@roc/core';

// The messages lack the name of the input, which whoever reports them puts in front.

export function damagedHeader(problem: string): RocError {
  return new RocError('BAD_FILE', `${problem}; get an intact copy`);
}

export function unsupportedStream(problem: string): RocError {
  return new RocError('UNSUPPORTED', `${problem}; convert it with ffmpeg`);
}

/** As opposed to a failure of the input, this costs only one of the files that were joined. */
export const isHeaderError = (error: unknown): error is RocError =>
  error instanceof RocError && (error.code === 'BAD_FILE' || error.code === 'UNSUPPORTED');

export const refusal = (name: string, { code, message }: RocError): RocError =>
  new RocError(code, `cannot read ${name}: ${message}`);
