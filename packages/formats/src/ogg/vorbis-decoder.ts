import { importLate } from '@roc/core';
import type { PacketDecoder } from './codec.js';
import { damagedHeader } from '../framed/header-errors.js';

/** The size of the engine's input buffer. */
export const MAX_VORBIS_PACKET_BYTES = 128 * 1024;
/** With a codebook that uses more, libvorbis would overrun the fixed stack of its WASM instance. */
export const MAX_USED_ENTRIES = 8192;

interface Shared<T> {
  readonly buf: T;
}

/**
 * libvorbis, as it lies under the package's public class. That class parses Ogg by itself, answers with promises,
 * allocates for each packet and hides a refused header, so we go beneath it. Hence the exact version in package.json.
 */
interface Engine {
  readonly _common: { readonly wasm: { readonly HEAP: ArrayBuffer; decode_packets(decoder: number): void } };
  readonly _decoder: number;
  readonly _input: Shared<Uint8Array>;
  readonly _inputLen: Shared<Uint32Array>;
  /** The address of the addresses of the channels. */
  readonly _outputBufferPtr: Shared<Uint32Array>;
  readonly _samplesDecoded: Shared<Uint32Array>;
  readonly _errorsLength: Shared<Int32Array>;
  sendSetupHeader(packet: Uint8Array): void;
  initDsp(): void;
}

interface Instance {
  readonly engine: Engine;
  /** Views of the heap, which never grows. */
  readonly words: Uint32Array;
  readonly floats: Float32Array;
}

/** Each has a WASM instance of its own, so a stream that corrupts its heap harms no other. */
export class VorbisDecoder implements PacketDecoder {
  private instance: Instance | undefined;

  private constructor(
    engine: Engine,
    private readonly order: Int32Array,
  ) {
    const { HEAP } = engine._common.wasm;
    this.instance = { engine, words: new Uint32Array(HEAP), floats: new Float32Array(HEAP) };
  }

  /** `order` gives, for each channel of the stream, its index in the output. */
  static async create(identification: Buffer, setup: Buffer, order: Int32Array): Promise<VorbisDecoder> {
    const { OggVorbisDecoder } = await importLate(() => import('@wasm-audio-decoders/ogg-vorbis'));
    const wrapper = new OggVorbisDecoder();
    await wrapper.ready;
    const engine = (wrapper as unknown as { _decoder: Engine })._decoder;
    if (!configure(engine, identification, setup)) throw damagedHeader('libvorbis refuses its headers');
    return new VorbisDecoder(engine, order);
  }

  decode(packet: Buffer, samples: Float32Array, duration: number): boolean {
    if (!this.instance || packet.length > MAX_VORBIS_PACKET_BYTES) return false;
    const { engine, words, floats } = this.instance;
    engine._input.buf.set(packet);
    engine._inputLen.buf[0] = packet.length;
    engine._errorsLength.buf[0] = 0;
    try {
      engine._common.wasm.decode_packets(engine._decoder);
    } catch {
      // After a trap, nothing in the instance can be trusted.
      this.free();
      return false;
    }
    // The first packet after a jump only primes the overlap: what it gives is mixed with a block from elsewhere.
    if (duration === 0) return true;
    if (engine._errorsLength.buf[0] > 0 || engine._samplesDecoded.buf[0] !== duration) return false;

    const { order } = this;
    const channelCount = order.length;
    const table = engine._outputBufferPtr.buf[0] >>> 2;
    for (let channel = 0; channel < channelCount; channel++) {
      const start = words[table + channel] >>> 2;
      for (let from = start, to = order[channel]; from < start + duration; from++, to += channelCount) {
        const sample = floats[from];
        if (!Number.isFinite(sample)) return false;
        samples[to] = sample;
      }
    }
    return true;
  }

  /** WASM memory cannot shrink; it goes back to the system with its instance. */
  free(): void {
    this.instance = undefined;
  }
}

/** The engine supplies an empty comment header by itself. */
function configure(engine: Engine, identification: Buffer, setup: Buffer): boolean {
  try {
    engine.sendSetupHeader(identification);
    engine.sendSetupHeader(setup);
    if (engine._errorsLength.buf[0] === 0) engine.initDsp();
    return engine._errorsLength.buf[0] === 0;
  } catch {
    return false;
  }
}
