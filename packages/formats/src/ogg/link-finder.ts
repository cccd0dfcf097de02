import type { RocError } from '@roc/core';
import type { Codec, PacketDecoder } from './codec.js';
import { damagedHeader, isHeaderError, unsupportedStream } from '../framed/header-errors.js';
import { FlacCodec } from './flac-codec.js';
import { Link, type LinkHead } from './link.js';
import { opusCodec } from './opus-codec.js';
import { PacketAssembler } from './packet-assembler.js';
import type { PageReader } from './page-reader.js';
import type { Page } from './page.js';
import { VorbisCodec } from './vorbis-codec.js';

const CODECS: readonly (readonly [signature: string, create: (head: Buffer) => Codec])[] = [
  ['\x01vorbis', (head) => new VorbisCodec(head)],
  ['OpusHead', opusCodec],
  ['\x7fFLAC', (head) => new FlacCodec(head)],
];
/** Streams that are only named, in the message that there is nothing to play. */
const OTHER_STREAMS = { 'Speex ': 'Speex', '\x80theora': 'Theora video' };
/** More than any real file has; it bounds the set of their serial numbers. */
const MAX_STREAMS = 1024;

const startsWith = (body: Buffer, signature: string): boolean =>
  body.toString('latin1', 0, signature.length) === signature;

export interface PlayableLink {
  readonly link: Link;
  readonly decoder: PacketDecoder;
}

/** Finds the links that can be played. In each, that is the first stream of Vorbis, Opus or FLAC. */
export class LinkFinder {
  private readonly packets = new PacketAssembler();

  constructor(readonly pages: PageReader) {}

  /**
   * Gives the next link, standing at its first page of audio, and tells `onSkip` why it passes over any before it.
   * `last` is the link just read, whose other streams may go on for a while.
   */
  async next(onSkip: (reason: RocError) => void, last?: LinkHead): Promise<Link | undefined> {
    const { pages } = this;
    let isSkipping = false;
    for (let page; (page = await pages.next());) {
      if (!page.isFirst) {
        if (isSkipping || (page.serial !== last?.serial && last?.serials.has(page.serial))) continue;
        isSkipping = true;
        onSkip(damagedHeader('the headers at the start of its stream are missing'));
        continue;
      }
      try {
        const link = new Link(await this.readHead(page), pages, this.packets);
        await link.nextPage();
        if (link.head.codec.addHeader) throw damagedHeader('it ends inside its headers');
        return link;
      } catch (error) {
        if (!isHeaderError(error)) throw error;
        isSkipping = true;
        onSkip(error);
      }
    }
    return undefined;
  }

  /** As `next`, with a decoder that the caller must free. */
  async nextPlayable(onSkip: (reason: RocError) => void, last?: LinkHead): Promise<PlayableLink | undefined> {
    for (let link; (link = await this.next(onSkip, last)); last = link.head) {
      try {
        return { link, decoder: await link.head.codec.createDecoder() };
      } catch (error) {
        if (!isHeaderError(error)) throw error;
        onSkip(error);
        while (link.page) await link.nextPage();
      }
    }
    return undefined;
  }

  /** Reads the run of first pages that opens a link, one for each of its streams. */
  private async readHead(first: Page): Promise<LinkHead> {
    const { position } = first;
    const serials = new Set<number>();
    const others = new Set<string>();
    let audio: { serial: number; sequence: number; create: () => Codec } | undefined;
    let page: Page | undefined = first;
    for (; page?.isFirst && !serials.has(page.serial) && serials.size < MAX_STREAMS; page = await this.pages.next()) {
      const { serial, sequence, body } = page;
      serials.add(serial);
      for (const [signature, name] of Object.entries(OTHER_STREAMS)) if (startsWith(body, signature)) others.add(name);
      const create = CODECS.find(([signature]) => startsWith(body, signature))?.[1];
      if (create && !audio) {
        const head = Buffer.from(body);
        audio = { serial, sequence, create: () => create(head) };
      }
    }
    this.pages.putBack();
    if (audio) return { position, serials, serial: audio.serial, sequence: audio.sequence, codec: audio.create() };
    throw unsupportedStream(
      `it has no Vorbis, Opus or FLAC audio${others.size > 0 ? `, only ${[...others].join(' and ')}` : ''}`,
    );
  }
}
