import type { Logger } from '@roc/core';
import type { ByteOutput } from '@roc/formats';
import type { Envelope } from '../raw/pcm-sink.js';
import { declareSizes, type WavLayout } from './declare-sizes.js';

/** What followed the audio of a file that is being continued, such as tags and cue points. */
export interface Trailer {
  readonly bytes: Uint8Array;
  /** How many of them the RIFF size counts. */
  readonly riffBytes: number;
  /** Where the audio ended then. */
  readonly oldEndByte: number;
}

/** Keeps the header of a seekable output current, and ends the file. */
export class WavEnvelope implements Envelope {
  private declared = true;
  private readonly patch = (bytes: Uint8Array, position: number): void => this.output.overwrite(bytes, position);

  constructor(
    private readonly output: ByteOutput,
    private readonly layout: WavLayout,
    private readonly logger: Logger,
    private readonly trailer?: Trailer,
  ) {}

  update(endByte: number, tailBytes = 0): void {
    if (!this.declared) return;
    this.declared = declareSizes(this.layout, endByte - this.layout.dataStartByte, tailBytes, this.patch);
    // One write, so that no moment shows half of a change.
    this.output.overwrite(this.layout.head, 0);
    if (this.declared) return;
    const lost = this.trailer ? ', and the chunks after its audio are dropped' : '';
    this.logger.warn(
      `${this.output.name} is past 4 GB, and its header has no room for RF64${lost}; ` +
        'copy it to a new file for programs that stop there',
    );
  }

  async finish(endByte: number): Promise<void> {
    const { output, trailer, layout } = this;
    try {
      await this.writeTail(endByte);
    } catch (error) {
      if (!output.truncate) throw error;
      // The disk is full. What the file held before matters more than the last of the new audio.
      const blocks = Math.ceil(((trailer?.bytes.length ?? 0) + 1) / layout.blockBytes);
      const shortEndByte = Math.max(endByte - blocks * layout.blockBytes, trailer?.oldEndByte ?? endByte);
      this.update(shortEndByte);
      output.truncate(shortEndByte);
      if (trailer) await this.writeTail(shortEndByte);
      throw error;
    }
  }

  private async writeTail(endByte: number): Promise<void> {
    const { bytes = new Uint8Array(0), riffBytes = 0 } = this.trailer ?? {};
    // Chunks end on even offsets; but where the size is not declared, anything more would pass for samples.
    const padBytes = (endByte - this.layout.dataStartByte) % 2;
    if (!this.declared || padBytes + bytes.length === 0) return;
    await this.output.write(Buffer.concat([Buffer.alloc(padBytes), bytes]), padBytes + bytes.length);
    this.update(endByte, padBytes + riffBytes);
  }
}
