import { messageOf, RocError, type RocErrorCode } from '@roc/core';
import type { ErrorBody } from './schemas.js';

const STATUS_OF = {
  bad_request: 400,
  unauthorized: 401,
  forbidden: 403,
  not_found: 404,
  method_not_allowed: 405,
  port_in_use: 409,
  limit_exceeded: 409,
  too_large: 413,
  unsupported_media_type: 415,
  internal: 500,
  cannot_save: 500,
  no_sound_server: 503,
  unavailable: 503,
} as const;

const CODE_OF: Partial<Record<RocErrorCode, keyof typeof STATUS_OF>> = {
  BAD_OPTION: 'bad_request',
  BAD_URI: 'bad_request',
  PROTOCOL_MISMATCH: 'bad_request',
  ADDRESS_UNAVAILABLE: 'bad_request',
  HOST_NOT_FOUND: 'bad_request',
  ADDRESS_IN_USE: 'port_in_use',
};

/** A refusal, as the client gets it. */
export class ApiError extends Error {
  constructor(
    readonly code: keyof typeof STATUS_OF,
    readonly problem: string,
    readonly field?: string,
  ) {
    super(field === undefined ? problem : `${field}: ${problem}`);
  }

  /** Of a failure in the library, whose `option` gives way to `field`. */
  static from(error: unknown, field?: string, reword = (problem: string) => problem): ApiError {
    if (error instanceof ApiError) return error;
    if (!(error instanceof RocError)) return new ApiError('unavailable', messageOf(error), field);
    const problem = error.option === undefined ? error.message : error.message.slice(`${error.option}: `.length);
    return new ApiError(CODE_OF[error.code] ?? 'unavailable', reword(problem), field);
  }

  get status(): number {
    return STATUS_OF[this.code];
  }

  get body(): ErrorBody {
    return { error: this.code, field: this.field, message: this.message };
  }
}
