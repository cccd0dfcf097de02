import { badOption, quote } from '@roc/core';

/** One way to store samples without compression. @internal */
export interface PcmFormat {
  /** With its byte order spelt out, as in `s24_be` or `s20_3le`. The 8-bit formats have none. */
  readonly name: string;
  readonly kind: 'signed' | 'unsigned' | 'float';
  /** Significant bits, which lie at the low end of the container. */
  readonly bits: number;
  /** Bits from one sample to the next. With 18 and 20, samples share bytes. */
  readonly containerBits: number;
  readonly bigEndian: boolean;
}

const MACHINE_IS_BIG_ENDIAN = new Uint8Array(Uint16Array.of(1).buffer)[0] === 0;
/** Bits, and after the underscore the bytes of a wider container. */
const INTEGER_SIZES = ['8', '16', '18', '18_3', '18_4', '20', '20_3', '20_4', '24', '24_4', '32', '64'];

function spellings(kind: PcmFormat['kind'], size: string): [string, PcmFormat][] {
  const [bits, containerBytes = bits / 8] = size.split('_').map(Number);
  const stem = `${kind[0]}${size}`;
  const prefix = size.includes('_') ? stem : `${stem}_`;
  const [big, little] = ['be', 'le'].map((order) =>
    Object.freeze({
      name: bits === 8 ? stem : `${prefix}${order}`,
      kind,
      bits,
      containerBits: 8 * containerBytes,
      bigEndian: bits > 8 && order === 'be',
    }),
  );
  return [
    [stem, MACHINE_IS_BIG_ENDIAN ? big : little],
    [`${prefix}be`, big],
    [`${prefix}le`, little],
  ];
}

const FORMATS = new Map([
  ...INTEGER_SIZES.flatMap((size) => [...spellings('signed', size), ...spellings('unsigned', size)]),
  ...['32', '64'].flatMap((size) => spellings('float', size)),
]);

/** Every name that `parsePcmFormat` reads. */
export const PCM_FORMAT_NAMES: readonly string[] = Object.freeze([...FORMATS.keys()]);

/**
 * Reads names such as `s16_le`, `f32_be` and `s20_3be`. Without `be` or `le`, the byte order is this machine's.
 * @internal
 */
export function parsePcmFormat(name: string, option = 'subformat'): PcmFormat {
  const format = FORMATS.get(name);
  if (format !== undefined) return format;
  // As ffmpeg, PulseAudio and ALSA spell it.
  const meant = typeof name === 'string' ? name.toLowerCase().replace(/^([suf]\d+)([lb]e)$/, '$1_$2') : '';
  if (PCM_FORMAT_NAMES.includes(meant))
    throw badOption(option, `${quote(name)} is not a PCM sub-format; write ${meant}`);
  throw badOption(
    option,
    `${quote(name)} is not a PCM sub-format; use f32, f64, or s or u with one of ${INTEGER_SIZES.join(', ')}, ` +
      'and perhaps a byte order, as in s16, s24_be or s24_4le',
  );
}

/** The bytes that samples take, counted over all channels. A last byte that is used in part counts. @internal */
export function pcmByteCount(format: PcmFormat, sampleCount: number): number {
  return Math.ceil((sampleCount * format.containerBits) / 8);
}

/** The whole samples in so many bytes. @internal */
export function pcmSampleCount(format: PcmFormat, byteCount: number): number {
  return Math.floor((byteCount * 8) / format.containerBits);
}
