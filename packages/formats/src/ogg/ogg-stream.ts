import type { SampleSpec } from '@roc/audio';
import { formatTime } from '@roc/core';
import type { ByteInput } from '../bytes/byte-io.js';
import { leftOut, TRUNCATED, type Fault, type FrameStream, type Step } from '../framed/frame-stream.js';
import { NOT_AUDIO } from './codec.js';
import type { LinkFinder, PlayableLink } from './link-finder.js';
import type { Link, LinkHead } from './link.js';
import type { PageReader } from './page-reader.js';
import type { LinkExtent } from './survey-links.js';

/** A hole is filled in pieces of this many samples per channel. */
const SILENCE_DURATION = 4096;

/** The audio of the links of an Ogg file in turn, a packet at a time. */
export class OggStream implements FrameStream {
  spec: SampleSpec;
  bits: number | undefined;
  samples = new Float32Array(0);
  offset = 0;
  duration = 0;
  readonly faults = new Set<Fault>();

  /** Undefined after the last link. */
  private playing: PlayableLink | undefined;
  /** The next packet of the current page. */
  private index = 0;
  private isFreed = false;

  /** `startByte` is where the first page may start. Without `extents`, a seek starts from there. */
  constructor(
    readonly input: ByteInput,
    private readonly finder: LinkFinder,
    private readonly startByte: number,
    private readonly extents: readonly LinkExtent[] | undefined,
    first: PlayableLink,
  ) {
    this.playing = first;
    const { head, durations, specs, page } = first.link;
    this.spec = page ? specs[durations.findIndex((duration) => duration !== NOT_AUDIO)] : head.codec.spec;
    this.bits = head.codec.bits;
  }

  next(skim: boolean): Step {
    if (!this.playing) return 'end';
    const { link, decoder } = this.playing;
    const { timeline, packets, durations } = link;
    while (link.page && this.index < packets.count && durations[this.index] === NOT_AUDIO) this.index++;
    if (!link.page || this.index === packets.count) return 'wait';
    this.spec = link.specs[this.index];
    this.bits = link.head.codec.bits;
    if (link.followsHole) this.reportHole(timeline.silence);
    link.followsHole = false;

    const isSilence = timeline.silence > 0;
    const duration = isSilence ? Math.min(timeline.silence, SILENCE_DURATION) : durations[this.index];
    const { count } = this.spec.channels;
    if (duration * count > this.samples.length) this.samples = new Float32Array(duration * count);
    if (isSilence) {
      timeline.silence -= duration;
      this.samples.fill(0);
      return this.give(0, duration);
    }
    const packet = packets.bytes.subarray(packets.bounds[this.index], packets.bounds[++this.index]);
    if (!skim && !decoder.decode(packet, this.samples, duration)) {
      this.samples.fill(0);
      this.reportHole(duration);
    }
    const end = timeline.trimEnd(duration);
    return this.give(timeline.trimStart(end), end);
  }

  async wait(): Promise<void> {
    const link = this.playing?.link;
    this.index = 0;
    if (!link || link.page) return link?.nextPage();
    if (!link.isComplete) this.faults.add(TRUNCATED);
    await this.playNextLink(link.head);
  }

  async rewind(count: number): Promise<number> {
    const { pages } = this.finder;
    if (!this.extents) {
      await pages.seek(this.startByte);
      await this.playNextLink();
      return 0;
    }
    let before = 0;
    for (const extent of this.extents) {
      if (count >= before + extent.duration) {
        before += extent.duration;
        continue;
      }
      const granule = extent.origin + count - before;
      const position = count > before ? await findPageBefore(pages, extent, granule - extent.preRoll) : undefined;
      await pages.seek(extent.position);
      const link = await this.playNextLink();
      if (position === undefined || link?.head.position !== extent.position) return before;
      await link.jump(position, granule);
      return count;
    }
    this.stop();
    return before;
  }

  free(): void {
    this.isFreed = true;
    this.stop();
  }

  private give(start: number, end: number): Step {
    this.offset = start * this.spec.channels.count;
    this.duration = end - start;
    return 'frame';
  }

  private reportHole(duration: number): void {
    const length = formatTime((1000 * duration) / this.spec.rate);
    const outcome = duration > 0 ? `${length} of silence fill the hole` : 'it plays on from the next page';
    this.faults.add((time) => `is damaged at ${time}: ${outcome}`);
  }

  private async playNextLink(last?: LinkHead): Promise<Link | undefined> {
    this.stop();
    this.index = 0;
    this.playing = await this.finder.nextPlayable((reason) => this.faults.add(leftOut(reason)), last);
    if (this.isFreed) this.stop();
    return this.playing?.link;
  }

  private stop(): void {
    this.playing?.decoder.free?.();
    this.playing = undefined;
  }
}

/** Bisects for the last page that decoding can begin with and that ends by `granule`. */
async function findPageBefore(pages: PageReader, extent: LinkExtent, granule: number): Promise<number | undefined> {
  let best: number | undefined;
  for (let low = extent.firstPosition, high = extent.lastPosition; low < high;) {
    const middle = Math.floor((low + high) / 2);
    await pages.seek(middle);
    let page = await pages.next();
    while (page && page.position < high && !(page.serial === extent.serial && page.hasWholePacket)) {
      page = await pages.next();
    }
    if (page && page.position < high && page.granule <= granule) {
      best = page.position;
      low = best + 1;
    } else {
      high = middle;
    }
  }
  return best;
}
