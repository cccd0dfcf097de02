import { EncodingRegistry, type Encoding } from '@roc/codecs';
import type { SocketAddress } from '@roc/core';
import type { Packet } from '@roc/packet';
import { BoundedMap } from '../bounded-map.js';

/** More than a receiver has sessions by default. */
const MAX_STREAMS = 2048;
/** A sender of ours has repeated its first report several times by then. */
const WAIT_MS = 500;

interface Stream {
  text?: string;
  encoding?: Encoding;
  /** Whether a report of its sender has come. */
  hasReported: boolean;
  /** Of its first packet in an unknown encoding. */
  origin?: SocketAddress;
  sinceMs?: number;
}

/** The encodings that senders of ours tell over the control endpoint. Each holds for its own stream alone. */
export class AnnouncedEncodings {
  private readonly streams = new BoundedMap<number, Stream>(MAX_STREAMS);

  /** `known` has the codecs. */
  constructor(private readonly known: EncodingRegistry) {}

  find({ rtp }: Packet): Encoding | undefined {
    const encoding = this.streams.get(rtp.ssrc)?.encoding;
    return encoding?.payloadType === rtp.payloadType ? encoding : undefined;
  }

  /** Notes a packet in an unknown encoding, and tells whether its sender may yet say which. */
  awaits({ rtp, origin, receiveTimeMs }: Packet): boolean {
    const stream = this.streams.obtain(rtp.ssrc, () => ({ hasReported: false }));
    stream.origin = origin;
    stream.sinceMs ??= receiveTimeMs;
    return !stream.hasReported && receiveTimeMs - stream.sinceMs < WAIT_MS;
  }

  /**
   * `text` is undefined for a report that names no encoding. Gives the stream, if its encoding is new. Throws a
   * `RocError` for one that is of no use here.
   */
  learn(ssrc: number, text: string | undefined): Readonly<Stream> | undefined {
    const stream = text ? this.streams.obtain(ssrc, () => ({ hasReported: true })) : this.streams.get(ssrc);
    if (stream === undefined) return undefined;
    stream.hasReported = true;
    if (text === undefined || stream.text !== undefined) return undefined;
    stream.text = text;
    // What the user has given for a payload type goes first.
    if (this.known.find(parseInt(text, 10))) return undefined;
    stream.encoding = new EncodingRegistry(this.known).register(text, 'codec');
    return stream;
  }
}
