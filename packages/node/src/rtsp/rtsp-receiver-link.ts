import { once } from 'node:events';
import { monotonicMs, RocError } from '@roc/core';
import type { Environment, ReceiverPipeline, ReceiverSlot } from '@roc/pipeline';
import type { ChosenStream, MediaPath, MediaStream, ReceivingMedia } from '@roc/rtsp';
import type { SessionDescription } from '@roc/sdp';
import { encodingsOf, transportOf, type DescribedTransport } from '../described-stream.js';
import type { Gatekeeper } from '../gatekeeper.js';
import { IncomingStream } from './incoming-stream.js';
import type { RtspEnd } from './listen-when-ready.js';
import { openRtspEnd } from './open-rtsp-end.js';
import type { RtspSlotOptions } from './rtsp-slot.js';

const ignore = (): void => undefined;

/** A receiver as an RTSP player, or as a server for publishers. */
export class RtspReceiverLink {
  private streams: readonly IncomingStream[] = [];
  /** Of sessions that are over, while their last audio is played. */
  private draining: readonly ReceiverSlot[] = [];
  /** Aborted when the streams change, so that a receiver that sleeps on their sockets looks again. */
  private change = new AbortController();
  private isClosed = false;
  /** Set by `open`. A client needs the link's media before it exists. */
  end!: RtspEnd;

  private constructor(
    private readonly pipeline: ReceiverPipeline,
    private readonly gate: Gatekeeper | undefined,
  ) {}

  static async open(
    options: RtspSlotOptions,
    pipeline: ReceiverPipeline,
    environment: Environment,
    signal: AbortSignal,
    gate?: Gatekeeper,
  ): Promise<RtspReceiverLink> {
    const link = new RtspReceiverLink(pipeline, gate);
    const media: ReceivingMedia = {
      direction: 'receive',
      schemes: ['rs8m', 'ldpc'],
      maxPacketBytes: pipeline.config.maxPacketBytes,
      admits: gate && ((host) => gate.admits(host)),
      choose: (description) => link.choose(description),
    };
    link.end = await openRtspEnd(options, media, environment, pipeline.notices, signal);
    return link;
  }

  receive(nowMs: number): void {
    for (let i = 0; i < this.streams.length; i++) this.streams[i].receive(nowMs);
    if (this.draining.length > 0) this.sweep(nowMs);
  }

  readable(signal: AbortSignal): Promise<void>[] {
    const changed = once(this.change.signal, 'abort', { signal }).then(ignore, ignore);
    return [changed, ...this.streams.flatMap(({ path }) => path.readable(signal))];
  }

  flush(): void {
    for (let i = 0; i < this.streams.length; i++) this.streams[i].path.flush();
  }

  close(nowMs: number): Promise<void> {
    this.isClosed = true;
    for (const stream of this.streams) stream.isPaused = true;
    for (const slot of [...this.streams.map(({ slot }) => slot), ...this.draining])
      this.pipeline.removeSlot(slot, nowMs);
    this.flush();
    return this.end.close();
  }

  /** The first audio that can be decoded. A server may describe one track under two profiles, of which one resends. */
  private choose({ streams }: SessionDescription): ChosenStream {
    let fault: RocError | undefined;
    for (const first of streams) {
      const stream = streams.find(({ url, offersResending }) => offersResending && url === first.url) ?? first;
      try {
        const encodings = encodingsOf(stream, this.pipeline.config.encodings);
        const described = transportOf(stream, encodings, this.pipeline.config.srtpKey);
        return { stream, open: (path) => this.join(path, described) };
      } catch (error) {
        if (!(error instanceof RocError)) throw error;
        fault ??= error;
      }
    }
    throw new RocError('UNSUPPORTED', fault?.message.replace(/^sdp: /, '') ?? 'there is no audio', { cause: fault });
  }

  private join(path: MediaPath, described: DescribedTransport): MediaStream {
    const stream = new IncomingStream(path, this.pipeline, described, this.gate);
    this.setStreams([...this.streams, stream]);
    return {
      start: () => void (stream.isPaused = this.isClosed),
      pause: () => {
        stream.receive(monotonicMs());
        stream.isPaused = true;
      },
      close: (orderly) => {
        stream.end(orderly);
        this.draining = [...this.draining, stream.slot];
        this.sweep(monotonicMs());
        this.setStreams(this.streams.filter((other) => other !== stream));
      },
    };
  }

  private sweep(nowMs: number): void {
    for (const slot of this.draining) {
      if (slot.hasSessions) continue;
      this.pipeline.removeSlot(slot, nowMs);
      this.draining = this.draining.filter((other) => other !== slot);
    }
  }

  private setStreams(streams: readonly IncomingStream[]): void {
    this.streams = streams;
    this.change.abort();
    this.change = new AbortController();
  }
}
