import { Status } from '@roc/core';
import { loadVorbis } from '@roc/native';
import { countDifferences, noise16, snrDb, trimSilence } from '@roc/test-support';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { SenderPipeline } from '../index.js';
import { Simulation } from '../simulation/simulation.fixture.js';

const RATE = 48_000;
/** No packet has this length, so slots come and go in the middle of one. */
const FRAME = 437;
const PCM = '101:pcm@s16_be/48000/stereo';
const OPUS = '101:opus/48000/stereo';
const VORBIS = '101:vorbis/48000/stereo';
const ENCODINGS = typeof loadVorbis() === 'string' ? [PCM, OPUS] : [PCM, OPUS, VORBIS];
const NOISE = noise16(2 * 8 * RATE);
const GLIDE = NOISE.map((_, index) => 0.4 * Math.sin((index >> 1) * (0.03 + (index >> 1) * 1e-7)));

/** One sender, and a receiver for each of its slots. */
function house(packetEncoding, { samples = GLIDE, ...options } = {}) {
  const pipeline = new SenderPipeline({ rate: RATE, packetEncoding, ...options }, new Simulation().environment);
  const { codec } = pipeline.config.encoding;
  const create = codec.createEncoder.bind(codec);
  const encoders = new Set<{ loss: number }>();
  vi.spyOn(codec, 'createEncoder').mockImplementation((...parameters) => {
    const encoder = create(...parameters);
    const [seen, close, expectLoss] = [{ loss: 0 }, encoder.close?.bind(encoder), encoder.expectLoss?.bind(encoder)];
    encoders.add(seen);
    encoder.close = () => (encoders.delete(seen), close?.());
    if (expectLoss) encoder.expectLoss = (loss) => expectLoss((seen.loss = loss));
    return encoder;
  });
  const rooms = [];
  let written = 0;
  return {
    pipeline,
    encoders,
    get written() {
      return written;
    },
    join({ fec = 'rs8m', ...transport } = {}) {
      const { srtpKey } = options;
      const exact = { latencyProfile: 'intact', plc: 'none', targetLatency: '600ms', resending: false };
      const simulation = new Simulation({ rate: RATE, packetEncodings: [packetEncoding], srtpKey, ...exact });
      simulation.run(written / RATE);
      const slot = simulation.receiver.addSlot({
        fec: fec || undefined,
        reply: (packet) => ((packet.receiveTimeMs = simulation.nowMs), room.slot.write(packet)),
      });
      const writer = (kind) => ({
        write(packet) {
          const bytes = packet.data.view().slice();
          packet.release();
          if (!room.drops(kind, room[kind].push(Buffer.from(bytes)))) simulation.inject(kind, bytes, { slot });
          return Status.Ok;
        },
      });
      const repair = fec ? { scheme: fec, writer: writer('repair') } : undefined;
      const room = {
        simulation,
        source: [],
        repair: [],
        control: [],
        drops: () => false,
        slot: pipeline.addSlot({
          name: 'room',
          source: writer('source'),
          repair,
          control: writer('control'),
          ...transport,
        }),
        leave() {
          pipeline.endSlot(room.slot);
          room.slot.leave(simulation.nowMs);
          return trimSilence(simulation.run(2).output);
        },
      };
      rooms.push(room);
      return room;
    },
    play(seconds) {
      for (const end = written + seconds * RATE; written < end; written += FRAME) {
        for (const { simulation } of rooms) simulation.run(FRAME / RATE);
        pipeline.write(samples, 2 * written, FRAME, (written * 1000) / RATE);
        pipeline.report(((written + FRAME) * 1000) / RATE);
      }
    },
  };
}

const payloads = ({ source }) => source.map((bytes) => bytes.subarray(12, -6).toString('hex'));
const steps = (numbers, modulus) => numbers.slice(1).map((number, i) => (number - numbers[i] + modulus) % modulus);

/** Of `duration` of the input from `position` on, at the place in `heard` that fits best. */
function bestSnrDb(heard, position, duration, near) {
  const expected = GLIDE.subarray(2 * position, 2 * (position + duration));
  let best = -Infinity;
  for (let at = Math.max(0, near - 6000); at < near + 6000; at++) {
    best = Math.max(best, snrDb(heard.subarray(2 * at), expected));
  }
  return best;
}

afterEach(() => vi.restoreAllMocks());

describe.each(ENCODINGS)('slots that share %s', (encoding) => {
  it('have one encoder, and numbers of their own', () => {
    const sender = house(encoding);
    const rooms = [sender.join(), sender.join(), sender.join()];
    sender.play(0.5);
    expect(sender.encoders.size).toBe(1);
    expect(payloads(rooms[1])).toEqual(payloads(rooms[0]));
    for (const field of [2, 4, 8]) {
      expect(new Set(rooms.map(({ source }) => source[0].readUInt16BE(field))).size).toBe(3);
    }
    rooms.forEach((room) => room.leave());
    expect(sender.encoders.size).toBe(0);
  });

  it('do not notice one that comes and goes, which is heard from start to end', () => {
    const [alone, visited] = [false, true].map((isVisited) => {
      const sender = house(encoding);
      const room = sender.join();
      sender.play(0.3);
      const [guest, from] = [isVisited && sender.join(), sender.written];
      sender.play(1);
      if (guest) {
        const [heard, to] = [guest.leave(), sender.written];
        expect(bestSnrDb(heard, from + 500, 400, 0)).toBeGreaterThan(15);
        expect(bestSnrDb(heard, to - 600, 400, to - from)).toBeGreaterThan(15);
        expect([guest.source.length % 18, guest.repair.length]).toEqual([0, (guest.source.length / 18) * 10]);
        expect(
          new Set(
            steps(
              guest.source.map((bytes) => bytes.readUInt16BE(2)),
              2 ** 16,
            ),
          ),
        ).toEqual(new Set([1]));
      }
      sender.play(0.3);
      const heard = room.leave();
      vi.restoreAllMocks();
      return heard;
    });
    expect(countDifferences(visited.subarray(0, 3 * RATE), alone.subarray(0, 3 * RATE))).toBe(0);
  });

  it('each complete their own FEC block before a pause, and go on without a step', () => {
    const sender = house(encoding);
    const rooms = [sender.join(), (sender.play(0.13), sender.join())];
    sender.play(0.5);
    sender.pipeline.flush();
    const before = rooms.map(({ source }) => source.length);
    while (sender.pipeline.fillBlocks() > 0);
    expect(rooms.map(({ source }) => source.length)).toEqual(before.map((count) => 18 * Math.ceil(count / 18)));
    sender.play(0.5);
    for (const { source, leave } of rooms) {
      expect(
        new Set(
          steps(
            source.map((bytes) => bytes.readUInt16BE(2)),
            2 ** 16,
          ),
        ),
      ).toEqual(new Set([1]));
      expect(
        Math.max(
          ...steps(
            source.map((bytes) => bytes.readUInt32BE(4)),
            2 ** 32,
          ),
        ),
      ).toBeLessThan(2100);
      const heard = leave();
      const end = heard.findLastIndex((sample) => Math.abs(sample) > 0.2) >> 1;
      expect(bestSnrDb(heard, sender.written - 8000, 400, end - 8000)).toBeGreaterThan(15);
    }
  });
});

describe('a slot of several', () => {
  const srtpKey = Buffer.alloc(30, 7).toString('base64');
  it.each([
    [{}, {}],
    [{}, { fec: '' }],
    [{}, { fec: 'ldpc', hidesFec: true }],
    [{ srtpKey, interleaving: true }, {}],
    [{ srtpKey }, { hidesFec: true }],
  ])('gets every sample of PCM up to its end, with %j and %j', (options, transport) => {
    const sender = house(PCM, { samples: NOISE, ...options });
    const rooms = [sender.join(transport), sender.join(transport), sender.join(transport)];
    for (const room of [rooms[0], rooms[2], rooms[1]]) {
      room.drops = (kind, count) => kind === 'source' && room.repair.length > 0 && count % 20 === 0;
      sender.play(0.3);
      const heard = room.leave();
      expect(heard).toHaveLength(2 * sender.written);
      expect(countDifferences(heard, NOISE.subarray(0, heard.length))).toBe(0);
    }
  });

  it('has an encoder of its own if its packets differ, or it steers the speed', () => {
    const sender = house(PCM);
    for (const transport of [{}, {}, { fec: '' }, { hidesFec: true }, { isNegotiated: true }]) sender.join(transport);
    expect(sender.encoders.size).toBe(4);
    vi.restoreAllMocks();
    const tuned = house(PCM, { latencyProfile: 'gradual', targetLatency: '200ms' });
    tuned.join();
    tuned.join();
    expect(tuned.encoders.size).toBe(2);
  });

  it('is set apart while it loses many packets, and neither change is heard', () => {
    const sender = house(OPUS);
    const [good, bad] = [sender.join(), sender.join()];
    sender.play(0.5);
    // Reports count the losses before repair.
    bad.drops = (kind, count) => kind === 'source' && count % 18 < 7;
    sender.play(4);
    expect([...sender.encoders].map(({ loss }) => loss > 0.05)).toEqual([false, true]);
    bad.drops = () => false;
    sender.play(3);
    expect([...sender.encoders]).toEqual([{ loss: 0 }]);
    const [clean, heard] = [good.leave(), bad.leave()];
    for (let at = 0; at < 2 * 7 * RATE; at += 960) {
      expect(snrDb(heard.subarray(at), clean.subarray(at, at + 960))).toBeGreaterThan(15);
    }
  });
});
