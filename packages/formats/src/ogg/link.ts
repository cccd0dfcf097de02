import type { SampleSpec } from '@roc/audio';
import { NOT_AUDIO, type Codec } from './codec.js';
import type { PacketAssembler } from './packet-assembler.js';
import type { PageReader } from './page-reader.js';
import { FULL_SEGMENT, type Page } from './page.js';
import { Timeline } from './timeline.js';

/** What the first pages of a link say. */
export interface LinkHead {
  /** The byte at which the link starts. */
  readonly position: number;
  /** Those of all its streams. */
  readonly serials: ReadonlySet<number>;
  /** Of the stream that is played. */
  readonly serial: number;
  readonly sequence: number;
  readonly codec: Codec;
}

/** One part of a chained file, or all of a plain one: the packets of its audio stream and their timing, by the page. */
export class Link {
  readonly timeline: Timeline;
  /** For each of `packets`, what the codec says of its duration. */
  readonly durations = new Int32Array(FULL_SEGMENT);
  /** For each of `packets` that is audio, its spec. */
  readonly specs: SampleSpec[] = [];
  /** The current page; undefined once there are no more. */
  page: Page | undefined;
  /** Whether audio was lost just before the current page. */
  followsHole = false;
  /** Whether the page that ends the stream has come. */
  isComplete = false;
  private lastSequence: number | undefined;

  /** `pages` stands after the first pages of the link's streams. */
  constructor(
    readonly head: LinkHead,
    private readonly pages: PageReader,
    readonly packets: PacketAssembler,
  ) {
    this.timeline = new Timeline(head.codec.spec.rate, head.codec.preSkip);
    this.lastSequence = head.sequence;
    packets.reset();
  }

  /** Moves to the next page on which an audio packet ends. Only the first call, which reads the headers, throws. */
  async nextPage(): Promise<void> {
    const { pages, packets, head } = this;
    this.page = undefined;
    for (let { damagedBytes } = pages; !this.isComplete;) {
      const page = await pages.next();
      if (!page || page.isFirst) return pages.putBack();
      if (page.serial !== head.serial) continue;
      if (this.lastSequence !== undefined && page.sequence !== (this.lastSequence + 1) >>> 0) {
        this.restart();
        this.timeline.interrupt(pages.damagedBytes - damagedBytes);
      }
      ({ damagedBytes } = pages);
      this.lastSequence = page.sequence;
      this.isComplete = page.isLast;
      packets.add(page);
      const duration = this.measure();
      if (duration === NOT_AUDIO) continue;
      // Muxers count on in the first rate after a change, and their last position would cut off audio as padding.
      const granule = page.isLast && head.codec.hasChanged ? NaN : page.granule;
      this.followsHole = this.timeline.place(granule, duration, page.isLast);
      this.page = page;
      return;
    }
  }

  /** Goes on from the page at the byte `position`, and drops what comes before `granule`. */
  async jump(position: number, granule: number): Promise<void> {
    await this.pages.seek(position);
    this.restart();
    this.lastSequence = undefined;
    this.isComplete = false;
    this.timeline.seek(granule);
    await this.nextPage();
  }

  private restart(): void {
    this.packets.reset();
    this.head.codec.restart?.();
  }

  private measure(): number {
    const { bytes, bounds, count } = this.packets;
    const { codec } = this.head;
    let total = NOT_AUDIO;
    for (let index = 0; index < count; index++) {
      codec.addHeader?.(bytes.subarray(bounds[index], bounds[index + 1]));
      const duration = codec.durationOf(bytes, bounds[index], bounds[index + 1]);
      this.durations[index] = duration;
      this.specs[index] = codec.spec;
      if (duration !== NOT_AUDIO) total = Math.max(total, 0) + duration;
    }
    return total;
  }
}
