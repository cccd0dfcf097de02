/** Where a file format reads its bytes from. One that need not wait answers without a promise. */
export interface ByteInput {
  /** For messages: a quoted path, or words such as `standard input`. */
  readonly name: string;
  /** Undefined when the end is not known in advance. */
  readonly sizeBytes: number | undefined;
  /** True in a pipe, whose writer may not have known the length that it declared. @internal */
  readonly isPipe?: boolean;
  /** Present on a regular file that was opened by its path, so that another program can read it too. @internal */
  readonly onDisk?: { readonly path: string; readonly fd: number };
  /** Present where reading is slow: a larger file is not read through to learn its length. @internal */
  readonly maxSkimmedBytes?: number;
  /** Gives how many bytes it read: at least one and at most `length`, or 0 at the end. */
  read(bytes: Uint8Array, offset: number, length: number): number | Promise<number>;
  /** Present where it works. The next read starts at this byte. */
  seek?(position: number): void | Promise<void>;
  /** Ends a read that is still waiting. Calling it again does nothing. */
  close(): void;
  /** Present where closing takes time or can fail. Call it after `close`, to wait and to learn of a failure. */
  settle?(): Promise<void>;
}

/** Where a file format writes its bytes to. One that need not wait answers without a promise. */
export interface ByteOutput {
  /** For messages: a quoted path, or words such as `standard output`. */
  readonly name: string;
  /** Whether `overwrite` works. */
  readonly seekable: boolean;
  /** True where another program reads, at its own pace. @internal */
  readonly isPipe?: boolean;
  /** Appends the first `length` bytes. The caller may reuse them once the result has settled. */
  write(bytes: Uint8Array, length: number): void | Promise<void>;
  /** Replaces bytes that were written before, without moving the end. */
  overwrite(bytes: Uint8Array, position: number): void;
  /** Present where it works. Cuts off what lies beyond this size, as a failed write leaves it. Writing goes on there. */
  truncate?(sizeBytes: number): void;
  /** Gives up a write that is still waiting. Calling it again does nothing. */
  close(): void;
  /** Present where closing takes time or can fail. Call it after `close`, to wait and to learn of a failure. */
  settle?(): Promise<void>;
}
