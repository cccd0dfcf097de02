import { defaultLayout, sameChannels, type SampleSpec } from '@roc/audio';
import { maskOfLayout } from '@roc/formats';
import type { WavLayout } from './declare-sizes.js';
import {
  CHUNK_HEADER_BYTES,
  DS64_BYTES,
  FmtBytes,
  FmtOffset,
  FormatTag,
  isPadded,
  UNKNOWN_SIZE,
  WAV_SUBFORMATS,
  type WavSubformat,
} from './wav-format.js';

/** What follows the format tag in the GUID of an extensible format. */
const GUID_TAIL = '000000001000800000aa00389b71';

/**
 * The bytes before the audio, with the sizes still to be declared:
 * "RIFF" size "WAVE" | "JUNK" (as room for RF64) | "fmt " | "fact" (not in plain PCM) | "data" size
 */
export function composeHeader(spec: SampleSpec, subformat: WavSubformat, hasRoomForRf64: boolean): WavLayout {
  const fmt = composeFmt(spec, subformat);
  // With padded samples, ffmpeg works out another duration than the one in `fact`, and warns.
  const hasFact = fmt.readUInt16LE(FmtOffset.Tag) !== FormatTag.Pcm && !isPadded(subformat);
  const head = Buffer.concat([
    ...chunk('RIFF', Buffer.from('WAVE')),
    ...(hasRoomForRf64 ? chunk('JUNK', Buffer.alloc(DS64_BYTES)) : []),
    ...chunk('fmt ', fmt),
    ...(hasFact ? chunk('fact', Buffer.alloc(4)) : []),
    ...chunk('data', Buffer.alloc(0)),
  ]);
  const factByte = hasFact ? head.length - CHUNK_HEADER_BYTES - 4 : undefined;
  const blockBytes = fmt.readUInt16LE(FmtOffset.BlockBytes);
  return { head, dataStartByte: head.length, factByte, hasRoomForRf64, blockBytes };
}

function chunk(id: string, body: Buffer): Buffer[] {
  const header = Buffer.alloc(CHUNK_HEADER_BYTES);
  header.writeUInt32LE(body.length, header.write(id, 'latin1'));
  return [header, body];
}

/** The plainest form that says it all, since that is the one that most programs read. */
function composeFmt({ rate, channels }: SampleSpec, subformat: WavSubformat): Buffer {
  const { tag, sampleBytes, bits } = WAV_SUBFORMATS[subformat];
  const blockBytes = sampleBytes * channels.count;
  const usual = channels.count <= 2 && sameChannels(channels, defaultLayout(channels.count));
  const extensible = !usual || (tag === FormatTag.Pcm && sampleBytes > 2);
  // Any format but PCM ends with the size of an empty extension. sox warns without it, even after an extensible one.
  const fmt = Buffer.alloc((extensible ? FmtBytes.Extensible : FmtBytes.Plain) + (tag === FormatTag.Pcm ? 0 : 2));
  fmt.writeUInt16LE(extensible ? FormatTag.Extensible : tag, FmtOffset.Tag);
  fmt.writeUInt16LE(channels.count, FmtOffset.Channels);
  fmt.writeUInt32LE(rate, FmtOffset.Rate);
  fmt.writeUInt32LE(Math.min(rate * blockBytes, UNKNOWN_SIZE), FmtOffset.ByteRate);
  fmt.writeUInt16LE(blockBytes, FmtOffset.BlockBytes);
  fmt.writeUInt16LE(extensible ? 8 * sampleBytes : bits, FmtOffset.Bits);
  if (extensible) {
    fmt.writeUInt16LE(FmtBytes.Extensible - FmtBytes.WithExtensionSize, FmtOffset.ExtensionBytes);
    fmt.writeUInt16LE(bits, FmtOffset.ValidBits);
    fmt.writeUInt32LE(maskOfLayout(channels), FmtOffset.ChannelMask);
    fmt.writeUInt16LE(tag, FmtOffset.Guid);
    fmt.write(GUID_TAIL, FmtOffset.Guid + 2, 'hex');
  }
  return fmt;
}
