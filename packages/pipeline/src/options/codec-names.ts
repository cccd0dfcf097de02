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

/** For the options that take a whole encoding. */
export function refuseCodecName(option: 'packetEncoding' | 'packetEncodings', text: unknown): void {
  const name = typeof text === 'string' ? text.toLowerCase() : '';
  if (!CODEC_ENCODINGS.has(name)) return;
  const remedy =
    option === 'packetEncoding' ? `use \`codec\` ${name} instead` : `drop it, and give the sender \`codec\` ${name}`;
  const whole = CODEC_ENCODINGS.get(name) ?? '101:pcm@s24_be/48000/stereo';
  throw badOption(option, `${quote(text)} is only a codec's name; ${remedy}, or write a whole encoding like ${whole}`);
}
