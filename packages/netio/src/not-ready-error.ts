import { RocError } from '@roc/core';

/** A name, an address, an interface or a route is missing, which may well be there later. @internal */
export class NotReadyError extends RocError {}

/** Whether waiting can mend `error`. It may have been wrapped, to name an option. @internal */
export function isNotReady(error: unknown): error is RocError {
  return error instanceof NotReadyError || (error instanceof RocError && isNotReady(error.cause));
}
