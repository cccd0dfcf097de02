import { messageOf, RocError, type RocErrorCode } from '@roc/core';

const NO_SPACE = ['DISK_FULL', 'the disk is full; free some space or write elsewhere'] as const;
const NO_PERMISSION = ['PERMISSION_DENIED', 'permission denied; change its permissions or name another file'] as const;
const NO_READER = ['IO_FAILURE', 'the pipe was closed; check the program at its other end'] as const;

const EXPLANATIONS: Readonly<Record<string, readonly [RocErrorCode, string] | undefined>> = {
  ENOENT: ['NOT_FOUND', 'no such file or folder; check the path'],
  ENOTDIR: ['NOT_FOUND', 'a part of the path is not a folder; check the path'],
  EISDIR: ['BAD_FILE', 'it is a folder; name a file'],
  EACCES: NO_PERMISSION,
  EPERM: NO_PERMISSION,
  EROFS: ['PERMISSION_DENIED', 'the file system is read-only; write elsewhere'],
  ENOSPC: NO_SPACE,
  EDQUOT: NO_SPACE,
  EFBIG: ['DISK_FULL', 'the file has reached the largest size allowed here; write elsewhere'],
  EMFILE: ['IO_FAILURE', 'too many files are open; raise the limit with ulimit -n'],
  EPIPE: NO_READER,
  ECONNRESET: NO_READER,
};

/** The system's name for a failure, such as `ENOENT`. */
export function systemCodeOf(error: unknown): string {
  return error instanceof Error && 'code' in error ? String(error.code) : '';
}

/** What the user's callback threw, which stays the cause even when it is a `RocError`. */
export function callbackError(verb: 'read' | 'write', name: string, cause: unknown): RocError {
  if (!(cause instanceof RocError)) return ioError(verb, name, cause);
  return new RocError(cause.code, `cannot ${verb} ${name}: ${cause.message}`, { cause });
}

/** A failed system call, as one line with the cause and the remedy. */
export function ioError(verb: 'read' | 'write', name: string, cause: unknown): RocError {
  if (cause instanceof RocError) return cause;
  const [code, explanation] = EXPLANATIONS[systemCodeOf(cause)] ?? ['IO_FAILURE', messageOf(cause)];
  return new RocError(code, `cannot ${verb} ${name}: ${explanation}`, { cause });
}
