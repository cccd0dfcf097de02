import { setTimeout as sleep } from 'node:timers/promises';
import { monotonicMs } from '@roc/core';
import type { FecScheme } from '@roc/packet';
import type { Environment, SenderPipeline } from '@roc/pipeline';
import type { MediaPath, MediaStream, SendingMedia } from '@roc/rtsp';
import { linger } from '../linger.js';
import type { RtspEnd } from './listen-when-ready.js';
import { openRtspEnd } from './open-rtsp-end.js';
import type { RtspSlotOptions } from './rtsp-slot.js';
import { SharedFeed } from './shared-feed.js';

/** Players read RTCP from a socket of its own, so a BYE could overtake the last audio, and the closing the BYE. */
const MARGIN_MS = 100;

/** A sender as an RTSP server or publisher. It has a plain feed and one with FEC, each only while it is used. */
export class RtspSenderLink {
  private feeds: readonly { readonly scheme: FecScheme | undefined; readonly feed: SharedFeed }[] = [];
  private closing: Promise<void> | undefined;
  /** Set by `open`. A client needs the link's media before it exists. */
  end!: RtspEnd;

  private constructor(private readonly pipeline: SenderPipeline) {}

  static async open(
    options: RtspSlotOptions,
    pipeline: SenderPipeline,
    environment: Environment,
    signal: AbortSignal,
  ): Promise<RtspSenderLink> {
    const link = new RtspSenderLink(pipeline);
    const { fecEncoding } = pipeline.config;
    const schemes = fecEncoding === 'none' ? [] : [fecEncoding === 'auto' ? 'rs8m' : fecEncoding];
    // A trial slot tells the format, and shows a bad option now and not when the first player comes.
    const { slot } = new SharedFeed(pipeline, options?.transport === 'tcp' ? undefined : schemes.at(0));
    const media: SendingMedia = {
      direction: 'send',
      schemes,
      formats: [slot.format],
      isSecure: slot.isSecure,
      open: (path) => link.join(path),
    };
    pipeline.endSlot(slot);
    link.end = await openRtspEnd(options, media, environment, pipeline.notices, signal);
    return link;
  }

  exchange(nowMs: number): void {
    for (let i = 0; i < this.feeds.length; i++) this.feeds[i].feed.exchange(nowMs);
  }

  flush(): void {
    for (const { feed } of this.feeds) feed.flush();
  }

  /** Ends the stream at once, but says BYE only when the players have had the time to play it. */
  close(): Promise<void> {
    return (this.closing ??= this.finish());
  }

  private join(path: MediaPath): MediaStream {
    const shared = this.feeds.find(({ scheme }) => scheme === path.fec);
    const feed = shared?.feed ?? new SharedFeed(this.pipeline, path.fec);
    if (shared === undefined) this.feeds = [...this.feeds, { scheme: path.fec, feed }];
    feed.add(path);
    const close = (): void => {
      feed.remove(path);
      if (!feed.isUnused) return;
      this.feeds = this.feeds.filter((other) => other.feed !== feed);
      this.pipeline.endSlot(feed.slot);
    };
    return { start: () => feed.play(path), pause: () => feed.pause(path), close };
  }

  private async finish(): Promise<void> {
    const feeds = this.feeds.map(({ feed }) => feed);
    const slots = feeds.map(({ slot }) => slot);
    if (slots.length > 0) {
      for (const slot of slots) this.pipeline.endSlot(slot);
      await linger(slots, { leastMs: MARGIN_MS, exchange: (nowMs) => (this.exchange(nowMs), true) });
      const nowMs = monotonicMs();
      for (const feed of feeds) feed.leave(nowMs);
      this.exchange(nowMs);
      await sleep(MARGIN_MS);
    }
    await this.end.close();
  }
}
