import { sampleSpec } from '@roc/audio';
import { badOption, quote, RocError } from '@roc/core';
import type { RtpFormat } from '@roc/sdp';
import type { Codec, Encoding } from './codec.js';
import { formatEncoding } from './format-encoding.js';
import { pcmaCodec, pcmuCodec } from './g711/g711-codecs.js';
import { opusCodec } from './opus/opus-codec.js';
import { parseEncodingText } from './parse-encoding-text.js';
import { pcmCodec, requirePcmFormat } from './pcm/pcm-codec.js';
import { respell } from './respell.js';
import { recognizeEncoding } from './rtp-format.js';
import { vorbisCodec } from './vorbis/vorbis-codec.js';

/** The dynamic range of RFC 3551. Roc's develop branch takes 100 and up in its C API. */
const MIN_PAYLOAD_TYPE = 96;
const MAX_PAYLOAD_TYPE = 127;
const MIN_RATE = 8000;
const MAX_RATE = 192_000;
/** RFC 3551. */
const STATIC_ENCODINGS = [
  '0:pcmu/8000/mono',
  '8:pcma/8000/mono',
  '10:pcm@s16_be/44100/stereo',
  '11:pcm@s16_be/44100/mono',
];
const SIGNALLING_BY_NAME = new Map<string, Signalling>([
  ['cn', 'comfort noise'],
  ['telephone-event', 'key press'],
]);
const STATIC_COMFORT_NOISE = 13;
const EXAMPLE = '101:pcm@s24_be/48000/stereo';

/** What telephones send within an audio stream, beside the audio: RFC 3389 and RFC 4733. @internal */
export type Signalling = 'comfort noise' | 'key press';

/** Codecs by name, and encodings by RTP payload type. It starts with the built-in codecs and the static types. */
export class EncodingRegistry {
  private readonly codecs = new Map<string, Codec>();
  private readonly encodings = new Map<number, Encoding>();
  private readonly signalling = new Map<number, Signalling>();
  private readonly retransmissionTypes = new Map<number, number>();

  /** A child sees all that its parent has, now or later, and adds its own entries without changing the parent. */
  constructor(private readonly parent?: EncodingRegistry) {
    if (parent !== undefined) return;
    for (const codec of [pcmCodec, pcmuCodec, pcmaCodec, opusCodec, vorbisCodec]) this.registerCodec(codec);
    for (const text of STATIC_ENCODINGS) {
      const encoding = this.parse(text, 'packetEncoding');
      this.encodings.set(encoding.payloadType, encoding);
    }
  }

  get codecNames(): string[] {
    return [...new Set([...(this.parent?.codecNames ?? []), ...this.codecs.keys()])];
  }

  /** The same codec twice is fine; another one of the same name is an error. */
  registerCodec(codec: Codec): void {
    if (typeof codec?.createEncoder !== 'function' || typeof codec.createDecoder !== 'function') {
      throw badOption('codec', 'this is not a codec; give an object with name, createEncoder and createDecoder');
    }
    if (typeof codec.name !== 'string' || !/^[a-z\d_]+$/.test(codec.name)) {
      throw badOption('codec', `${quote(codec.name)} cannot name a codec; use lower-case letters, digits and _`);
    }
    if ((this.findCodec(codec.name) ?? codec) !== codec) {
      throw badOption('codec', `there is already a codec named ${codec.name}; choose another name`);
    }
    this.codecs.set(codec.name, codec);
  }

  /**
   * Adds `ID:FORMAT[@SUB]/RATE/CHANNELS`, with an ID from 96 to 127 and a rate from 8000 to 192000.
   * The same encoding twice is fine; another one with the same ID is an error.
   */
  register(text: string, option = 'packetEncoding'): Encoding {
    const encoding = this.parse(text, option);
    const { payloadType } = encoding;
    const known = this.find(payloadType);
    if (known !== undefined && formatEncoding(known) === formatEncoding(encoding)) return known;
    const remedy = `use a free ID from ${MIN_PAYLOAD_TYPE} to ${MAX_PAYLOAD_TYPE}`;
    if (known !== undefined) throw badOption(option, `the ID is taken by ${formatEncoding(known)}; ${remedy}`);
    if (payloadType < MIN_PAYLOAD_TYPE || payloadType > MAX_PAYLOAD_TYPE) {
      throw badOption(option, `${payloadType} is not a dynamic payload type; ${remedy}`);
    }
    checkWithCodec(encoding, option);
    this.encodings.set(payloadType, encoding);
    return encoding;
  }

  /** Adds what a session description says of a payload type, in place of any other meaning that it had. */
  adopt(format: RtpFormat, option = 'sdp'): Encoding {
    for (const name of this.codecNames) {
      const codec = this.findCodec(name);
      const encoding = codec && recognizeEncoding(codec, format);
      if (encoding === undefined) continue;
      checkRate(encoding.spec.rate, option);
      checkWithCodec(encoding, option);
      this.encodings.set(encoding.payloadType, encoding);
      return encoding;
    }
    const message = `the stream is ${quote(format.name)}, for which there is no codec; send PCM, Opus or Vorbis`;
    throw new RocError('UNSUPPORTED', message, { option });
  }

  /** Takes note of a described format that is signalling, and tells whether it was. @internal */
  adoptSignalling({ name, payloadType }: RtpFormat): boolean {
    const kind = SIGNALLING_BY_NAME.get(name.toLowerCase());
    if (kind) this.signalling.set(payloadType, kind);
    return kind !== undefined;
  }

  /** Takes note of a described format that carries resent packets (RFC 4588, section 8.1), and tells whether it was. @internal */
  adoptRetransmission({ name, payloadType, parameters }: RtpFormat): boolean {
    const isRetransmission = name.toLowerCase() === 'rtx';
    if (isRetransmission) this.retransmissionTypes.set(payloadType, parseInt(parameters.apt, 10));
    return isRetransmission;
  }

  /** The payload type whose packets are resent under this one. NaN if the description leaves that open. @internal */
  findResentType(payloadType: number): number | undefined {
    return this.retransmissionTypes.get(payloadType);
  }

  /** Whether a description has named comfort noise, and so a sender that leaves out silence. @internal */
  get hasComfortNoise(): boolean {
    return [...this.signalling.values()].includes('comfort noise');
  }

  /** @internal */
  findSignalling(payloadType: number): Signalling | undefined {
    return this.signalling.get(payloadType) ?? (payloadType === STATIC_COMFORT_NOISE ? 'comfort noise' : undefined);
  }

  find(payloadType: number): Encoding | undefined {
    if (this.signalling.has(payloadType) || this.retransmissionTypes.has(payloadType)) return undefined;
    return this.encodings.get(payloadType) ?? this.parent?.find(payloadType);
  }

  private findCodec(name: string): Codec | undefined {
    return this.codecs.get(name) ?? this.parent?.findCodec(name);
  }

  private parse(text: string, option: string): Encoding {
    const match = typeof text === 'string' ? /^(\d+):(.*)$/.exec(text) : null;
    if (match === null) {
      throw badOption(option, `${quote(text)} is not ID:FORMAT[@SUB]/RATE/CHANNELS; write it like ${EXAMPLE}`);
    }
    const { format, subformat, rate, channels } = parseEncodingText(respell(match[2], this.codecNames), option);
    if (format === undefined || rate === undefined || channels === undefined) {
      throw badOption(option, `${quote(text)} leaves a field open; give them all, as in ${EXAMPLE}`);
    }
    const codec = this.findCodec(format);
    if (codec === undefined) {
      throw badOption(option, `${quote(format)} is not a known codec; use one of ${this.codecNames.join(', ')}`);
    }
    checkRate(rate, option);
    return Object.freeze({
      payloadType: Number(match[1]),
      codec,
      // With the byte order spelt out, the text means the same on another machine.
      subformat: codec === pcmCodec ? requirePcmFormat(subformat, option).name : subformat,
      spec: sampleSpec(rate, channels),
      parameters: {},
    });
  }
}

function checkRate(rate: number, option: string): void {
  if (rate >= MIN_RATE && rate <= MAX_RATE) return;
  throw badOption(option, `packets cannot have a rate of ${rate} Hz; use ${MIN_RATE} to ${MAX_RATE}`);
}

/** A codec does not know which option an encoding came from, so its refusal is given that name here. */
function checkWithCodec(encoding: Encoding, option: string): void {
  try {
    encoding.codec.check?.(encoding);
  } catch (error) {
    if (!(error instanceof RocError) || error.option !== undefined) throw error;
    throw new RocError(error.code, error.message, { option, cause: error });
  }
}
