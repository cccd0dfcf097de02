import { defaultLayout, sampleSpec, type SampleSpec } from '@roc/audio';
import { parsePcmFormat } from '@roc/codecs';
import { RocError } from '@roc/core';
import { layoutOfMask } from '@roc/formats';
import { g711Blocks } from '../raw/g711-blocks.js';
import { pcmBlocks } from '../raw/pcm-blocks.js';
import { imaAdpcmBlocks } from './ima-adpcm-blocks.js';
import { msAdpcmBlocks } from './ms-adpcm-blocks.js';
import { FmtBytes, FmtOffset, FormatTag, type WavFormat } from './wav-format.js';

/** Enough for all 256 predictors that Microsoft ADPCM can name. */
export const MAX_FMT_BYTES = 2048;

/** A codec that this driver lacks. */
export class ForeignCodecError extends RocError {
  constructor(
    name: string,
    readonly tag: number,
    what = `the codec 0x${tag.toString(16).padStart(4, '0')}`,
  ) {
    super('UNSUPPORTED', `${name} is WAV in ${what}, which cannot be read; convert it to PCM with ffmpeg or sox`);
  }
}

/** Reads the body of a `fmt ` chunk of the file called `name`. */
export function parseFmtChunk(body: Buffer, bigEndian: boolean, name: string): WavFormat {
  const u16 = (at: number): number => (bigEndian ? body.readUInt16BE(at) : body.readUInt16LE(at));
  const u32 = (at: number): number => (bigEndian ? body.readUInt32BE(at) : body.readUInt32LE(at));
  const damaged = (fault: string): RocError =>
    new RocError('BAD_FILE', `${name} is damaged: ${fault}; make the file again`);
  const extensible = body.length >= 2 && u16(FmtOffset.Tag) === FormatTag.Extensible;
  if (body.length < (extensible ? FmtBytes.Extensible : FmtOffset.Bits)) throw damaged('its format is cut short');

  // In RIFX, writers differ on whether the GUID starts with a number of 16 bits or of 32.
  const tag = extensible ? u16(FmtOffset.Guid) || u16(FmtOffset.Guid + 2) : u16(FmtOffset.Tag);
  const count = u16(FmtOffset.Channels);
  const spec = specOf(name, u32(FmtOffset.Rate), count, extensible ? u32(FmtOffset.ChannelMask) : undefined);
  const blockBytes = u16(FmtOffset.BlockBytes);
  // The oldest form of the chunk ends before this field.
  const bits = (body.length >= FmtBytes.Plain && u16(FmtOffset.Bits)) || (8 * blockBytes) / count;

  if (tag === FormatTag.ALaw || tag === FormatTag.MuLaw) {
    const subformat = tag === FormatTag.ALaw ? 'alaw' : 'ulaw';
    return { spec, subformat, writtenAs: subformat, decoder: g711Blocks(subformat, count) };
  }
  if (tag === FormatTag.ImaAdpcm || tag === FormatTag.MsAdpcm) {
    if (bits !== 4) throw new ForeignCodecError(name, tag, `${bits}-bit ADPCM`);
    const extension = body.subarray(extensible ? FmtBytes.Extensible : FmtBytes.WithExtensionSize);
    const ima = tag === FormatTag.ImaAdpcm;
    const decoder = ima ? imaAdpcmBlocks(blockBytes, count) : msAdpcmBlocks(blockBytes, count, extension);
    if (decoder.blockDuration === 0) throw damaged(`it declares ${count} channels in blocks of ${blockBytes} bytes`);
    return { spec, subformat: ima ? 'ima_adpcm' : 'ms_adpcm', decoder };
  }
  if (tag !== FormatTag.Pcm && tag !== FormatTag.Float) throw new ForeignCodecError(name, tag);

  // Programs get the block size wrong more often than the bits, so it counts only where it tells of padding.
  const padded = bits > 16 && bits <= 24 && blockBytes === 4 * count;
  const width = padded ? 32 : 8 * Math.ceil(bits / 8);
  const float = tag === FormatTag.Float;
  if (!(float ? [32, 64] : [8, 16, 24, 32, 64]).includes(width) || (float && padded)) {
    throw new ForeignCodecError(name, tag, `${bits}-bit ${float ? 'float' : 'PCM'}`);
  }
  const subformat = `${float ? 'f' : width === 8 ? 'u' : 's'}${width}`;
  const pcm = parsePcmFormat(`${subformat}_${bigEndian ? 'be' : 'le'}`);
  const format = { spec, subformat, pcm, decoder: pcmBlocks(pcm, count) };
  // This is how arecord writes S24_LE.
  if (padded && bits === 24) return { ...format, subformat: 's24', padded24: 'low' };
  const validBits = extensible ? u16(FmtOffset.ValidBits) : bits;
  if (subformat === 's16' && validBits === 12) return { ...format, writtenAs: 's12' };
  const declares24 = subformat === 's32' && validBits === 24;
  return declares24 ? { ...format, subformat: 's24', writtenAs: 's24_4', padded24: 'high' } : format;
}

function specOf(name: string, rate: number, count: number, mask: number | undefined): SampleSpec {
  try {
    return sampleSpec(rate, mask === undefined ? defaultLayout(count) : layoutOfMask(mask, count));
  } catch (cause) {
    const message = `${name} has ${count} channels at ${rate} Hz, which is out of range; convert it to a usual format`;
    throw new RocError('UNSUPPORTED', message, { cause });
  }
}
