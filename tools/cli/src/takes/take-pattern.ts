import { basename, dirname, extname, resolve } from 'node:path';
import { badOption } from '@roc/core';
import { parseIoUri, type Session } from 'roc';

const PLACEHOLDER = '{name}';
/** What most file systems allow. */
const MAX_FILE_NAME_BYTES = 255;
/** Kept free beside each name, for its number and a `_` in front. */
const MARK_BYTES = 12;
const MIN_NAME_BYTES = 16;
const MAX_NAME_BYTES = 100;
/** Windows takes these for devices, whatever the extension. */
const DEVICE_NAME = /^(con|prn|aux|nul|(com|lpt)[\d¹²³]) *\./i;

/** An output such as `take-{name}.wav`. A sender chooses neither the folder nor the extension. */
export class TakePattern {
  private constructor(
    readonly folder: string,
    /** The file's name, split at each placeholder. */
    private readonly parts: readonly string[],
    private readonly maxNameBytes: number,
  ) {}

  /** Undefined for an output that is no such pattern. */
  static parse(output: string | undefined): TakePattern | undefined {
    const location = output === undefined ? undefined : parseIoUri(output);
    if (location?.kind !== 'path' || !location.path.includes(PLACEHOLDER)) return undefined;
    const { path } = location;
    const parts = basename(path).split(PLACEHOLDER);
    if (dirname(path).includes(PLACEHOLDER) || !path.endsWith(basename(path))) {
      throw badOption('output', "{name} cannot name a folder; put it into the file's name, as in takes/{name}.wav");
    }
    if (extname(`x${parts.at(-1)}`).length < 2) {
      throw badOption('output', '{name} needs an extension after it, as in take-{name}.wav');
    }
    const roomBytes = (MAX_FILE_NAME_BYTES - Buffer.byteLength(parts.join(''))) / (parts.length - 1) - MARK_BYTES;
    if (roomBytes < MIN_NAME_BYTES) throw badOption('output', "the file's name leaves no room for {name}; shorten it");
    return new TakePattern(resolve(dirname(path)), parts, Math.min(Math.floor(roomBytes), MAX_NAME_BYTES));
  }

  /** The first `number` is 1, and is not shown. */
  fileNameOf({ name = '', address }: Pick<Session, 'name' | 'address'>, number: number): string {
    const stem = (this.clean(name) || this.clean(address) || 'sender') + (number > 1 ? `-${number}` : '');
    const fileName = this.parts.join(stem);
    return DEVICE_NAME.test(fileName) ? this.parts.join(`_${stem}`) : fileName;
  }

  /** Letters and digits of any script, with one `.`, `-` or `_` between runs of them. No shell or system reads more into that. */
  private clean(text: string): string {
    const plain = text
      .replace(/\p{Default_Ignorable_Code_Point}/gu, '')
      .normalize()
      .replace(/[^\p{L}\p{M}\p{N}]+/gu, (run) => (run === '.' || run === '-' ? run : '_'))
      .replace(/^[\p{M}._-]+/u, '');
    const { read } = new TextEncoder().encodeInto(plain, new Uint8Array(this.maxNameBytes));
    return plain.slice(0, read).replace(/[._-]$/, '');
  }
}
