import type { SampleSpec } from '@roc/audio';
import type { ByteOutput, ByteReader } from '@roc/formats';
import type { Driver, DriverRequest } from './driver.js';
import type { Sink, Source } from './terminal.js';

export interface FileSourceRequest extends DriverRequest {
  /** What the user stated. Only a format without a header needs them; the dispatcher refuses a contradiction. */
  readonly stated: Partial<SampleSpec> & { readonly format?: string; readonly subformat?: string };
}

export interface FileSinkRequest extends DriverRequest {
  readonly spec: SampleSpec;
  /** One of the driver's `subformats`. */
  readonly subformat: string;
}

/**
 * Reads or writes one file format, wherever its bytes are. The source or sink that it makes closes them. Several
 * drivers may share a name, as those for the codecs in Ogg do.
 */
export interface FileDriver extends Driver {
  readonly kind: 'file';
  /** Without the dot. They choose the format to write; the format to read comes from the content. */
  readonly extensions?: readonly string[];
  /** What it can write. The first is the default. */
  readonly subformats?: readonly string[];
  /**
   * Whether a file that starts with these bytes is of this format: up to 4096 of them, from after any ID3v2 tag.
   * If no driver knows those, each is asked again with up to 64 KiB. Without this method, the driver reads only
   * when it is named.
   */
  recognizes?(head: Buffer): boolean;
  /** Gives undefined, having only peeked, to pass the file on to the next driver. An error ends the search. */
  openSource?(reader: ByteReader, request: FileSourceRequest): Promise<Source | undefined>;
  /** Throws for what `openSink` would refuse. It is called before an existing file is touched. */
  checkSink?(request: FileSinkRequest, seekable: boolean): void;
  openSink?(output: ByteOutput, request: FileSinkRequest): Promise<Sink>;
  /** Continues the file at `path`, which exists and is not empty. `stated` must agree with it, and it gives the rest. */
  appendTo?(path: string, request: FileSourceRequest): Promise<Sink>;
}
