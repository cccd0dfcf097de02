import { badOption, quote } from '@roc/core';

/** Ends of different versions must agree on these, so the payload types never change. `pcm` is the default encoding. @internal */
export const CODEC_ENCODINGS: ReadonlyMap<string, string | undefined> = new Map([
  ['pcm', undefined],
  ['l24', '113:l24/48000/stereo'],
  ['opus', '111:opus/48000/stereo'],
  ['vorbis', '112:vorbis/44100/stereo'],
  ['pcmu', '0:pcmu/8000/mono'],
  ['pcma', '8:pcma/8000/mono'],
]);

/** The packet encoding that a `codec` option stands for. @internal */
export function encodingOfCodec(codec: string): string | undefined {
  if (CODEC_ENCODINGS.has(codec)) return CODEC_ENCODINGS.get(codec);
  if (typeof codec === 'string' && codec.includes(':')) return codec;
  const remedy = `use ${[...CODEC_ENCODINGS.keys()].join(', ')}, or an encoding such as 101:pcm@s24_be/48000/stereo`;
  throw badOption('codec', `${quote(codec)} is not a known codec; ${remedy}`);
}
