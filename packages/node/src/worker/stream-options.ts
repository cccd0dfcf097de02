import type { LoggerOptions } from '@roc/core';
import type { ReceiverPipelineOptions, SenderPipelineOptions } from '@roc/pipeline';
import type { OpenOptions } from '@roc/sndio';
import type { DescribedSlotOptions } from '../described-slot.js';
import type { AddressSlotOptions } from '../open-at-address.js';
import type { ReceiverOptions } from '../receiver.js';
import type { RtspSlotOptions } from '../rtsp/rtsp-slot.js';
import type { SenderAddressSlotOptions, SenderSlotOptions } from '../sender-link.js';
import type { SlotOptions } from '../slot.js';

/** What `openSource` and `openSink` take, less what the stream gives them itself. */
export type StreamOpenOptions = Omit<OpenOptions, 'logger' | 'signal'>;

/** What stays on the caller's thread. */
export interface CallerOptions {
  /** As for a `Context`. Default: warnings and errors, on standard error. */
  readonly log?: LoggerOptions;
  /** Closes the stream. While it is starting, `startStream` then fails with the signal's reason. */
  readonly signal?: AbortSignal;
}

interface SharedStreamOptions extends CallerOptions {
  /** The gain at the start, from 0 to 16, or as in `-6dB` or `50%`. Default: 1, which leaves the samples as they are. */
  readonly volume?: number | string;
  /** How much audio moves at a time, from `100us` to `1s`. Default: `10ms`, or `50ms` when recording to a file. */
  readonly frameLength?: string;
  /** The path or URL of a module. Its default export is called on the worker with this stream's Context, and awaited. */
  readonly setup?: string | URL;
}

/** `rate` and `channels` default to those of the input. */
export interface SendStreamOptions extends SharedStreamOptions, SenderPipelineOptions {
  readonly type: 'send';
  /** A URI or a path, as for `openSource`, but not standard input. */
  readonly input: string;
  readonly inputOptions?: StreamOpenOptions;
  /** Plays a file, a folder or a playlist again and again, without a gap. Default: false. */
  readonly loop?: boolean;
  readonly slots: readonly (string | RtspSlotOptions | SenderAddressSlotOptions | SenderSlotOptions)[];
}

/** `rate` and `channels` hold for the output too, and may as well be given in `outputOptions`. */
export interface ReceiveStreamOptions
  extends SharedStreamOptions, ReceiverPipelineOptions, Pick<ReceiverOptions, 'oneshot' | 'allow'> {
  readonly type: 'receive';
  /** A URI or a path, as for `openSink`, but not standard output. */
  readonly output: string;
  readonly outputOptions?: StreamOpenOptions;
  readonly slots: readonly (string | AddressSlotOptions | DescribedSlotOptions | RtspSlotOptions | SlotOptions)[];
}

export type WorkerStreamOptions = SendStreamOptions | ReceiveStreamOptions;
