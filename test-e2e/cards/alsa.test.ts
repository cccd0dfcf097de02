import { writeFileSync } from 'node:fs';
import { constants } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { countDifferences, findBreaks, tone, trimSilence } from '@roc/test-support';
import { Logger, openSink, openSource } from 'roc';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { scratchFolder, slotFlags, start, startReceiver } from '../programs.fixture.js';
import { AlsaCards, type CardSettings } from './alsa-card.fixture.js';
import { hasHeaders } from './compile.fixture.js';
import { captureTracks, steady, tracksOf, tracksUpTo, whilePlaying } from './levels.fixture.js';

const { EACCES, EAGAIN, EBUSY, EIO, ENOENT, EPIPE } = constants.errno;
const SURROUND = 'FL FR RL RR FC LFE SL SR';
const until = (check) => vi.waitFor(check, { timeout: 20_000, interval: 20 });
const floatsOf = (bytes: Buffer) => new Float32Array(new Uint8Array(bytes).buffer);

function listeningLogger() {
  const warnings = [];
  return { warnings, logger: new Logger({ level: 'warn', handler: ({ message }) => warnings.push(message) }) };
}

/** ALSA's formats, read and written here without the product's code. */
const FORMATS = {
  S16_LE: { bits: 16, size: 2 },
  S24_3LE: { bits: 24, size: 3 },
  S24_3BE: { bits: 24, size: 3 },
  S24_LE: { bits: 24, size: 4 },
  S32_LE: { bits: 32, size: 4 },
};

function stored(samples: Float32Array, format: string) {
  if (format === 'FLOAT_LE') return Buffer.from(samples.buffer);
  const { bits, size } = FORMATS[format];
  const bytes = Buffer.alloc(samples.length * size);
  const write = format.endsWith('BE') ? 'writeIntBE' : 'writeIntLE';
  samples.forEach((sample, index) => bytes[write](sample * 2 ** (bits - 1), index * size, size));
  return bytes;
}

/** Stereo that uses every one of so many bits, in both signs. */
function ramp(bits: number) {
  return Float32Array.from(
    { length: 960 },
    (_, n) => (((n * 1_234_567 + 1) % 2 ** bits) - 2 ** (bits - 1)) / 2 ** (bits - 1),
  );
}

describe.skipIf(!hasHeaders('alsa/asoundlib.h'))('an ALSA card', () => {
  let cards: AlsaCards;
  beforeAll(async () => {
    cards = await AlsaCards.build();
    for (const [name, value] of Object.entries(cards.env)) vi.stubEnv(name, value);
  });
  afterAll(() => (vi.unstubAllEnvs(), cards.close()));

  async function play(uri: string, options: object, samples: (count: number) => Float32Array) {
    const sink = await openSink(uri, { ioLatency: '400ms', ...options });
    await sink.write(samples(sink.spec.channels.count));
    await sink.close();
  }

  function firstTracks(card) {
    const count = Number(card.openedAs().split(' ')[2]);
    const samples = floatsOf(card.played());
    const first = Math.floor(samples.findIndex(Boolean) / count) * count;
    return tracksOf(samples.subarray(first, first + count));
  }

  test.concurrent.each([
    ['S16_LE S32_LE', undefined, 'S32_LE'],
    ['S16_LE S24_3LE', undefined, 'S24_3LE'],
    ['U8 S16_LE S24_LE', undefined, 'S24_LE'],
    ['S16_LE S24_3BE', undefined, 'S24_3BE'],
    ['S16_LE S32_LE FLOAT_LE', undefined, 'FLOAT_LE'],
    ['S16_LE S32_LE FLOAT_LE', 's16', 'S16_LE'],
    ['S16_LE S24_LE S32_LE', 's24', 'S24_LE'],
    ['S24_3LE S24_LE', 's24_4le', 'S24_LE'],
    ['S16_LE S32_LE', 's24', 'S32_LE'],
  ])('with %s, asked for %s, runs as %s and changes no bit', async (formats, subformat, format) => {
    const card = cards.add({ formats });
    const { logger, warnings } = listeningLogger();
    const samples = ramp(format === 'S16_LE' ? 16 : 24);
    await play(card.uri, { subformat, logger }, () => samples);
    expect(card.openedAs()).toBe(`${format} 48000 2`);
    expect(card.played().includes(stored(samples, format))).toBe(true);
    const isMissing = subformat === 's24' && format === 'S32_LE';
    expect(warnings).toEqual(isMissing ? [expect.stringMatching(/no sub-format .s24., and runs as s32_le/)] : []);

    card.feed(stored(samples, format));
    const source = await openSource(card.uri, { subformat, logger, ioLatency: '400ms' });
    const heard = new Float32Array(2 * samples.length);
    await source.read(heard);
    await source.close();
    expect(countDifferences(heard.subarray(heard.indexOf(samples[0])).subarray(0, samples.length), samples)).toBe(0);
  });

  test.concurrent.each<[string | number, CardSettings, number[]]>([
    [8, { channels: 8 }, [1, 2, 3, 4, 5, 6, 7, 8]],
    [8, { channels: 8, map: SURROUND }, [1, 2, 3, 4, 5, 6, 7, 8]],
    [18, { channels: 18, leastChannels: 2 }, tracksUpTo(18)],
    [3, { channels: 8, map: SURROUND }, [1, 2, 3, 0, 0, 0, 0, 0]],
    [1, { channels: 2, leastChannels: 1 }, [1, 0]],
    ['stereo', { channels: 8 }, [1, 2, 0, 0, 0, 0, 0, 0]],
    ['stereo', { channels: 8, map: SURROUND }, [1, 2, 0, 0, 0, 0, 0, 0]],
    ['surround5.1', { channels: 6 }, [1, 2, 5, 6, 3, 4]],
    ['surround5.1', { channels: 6, map: 'FL FR LFE FC RL RR' }, [1, 2, 4, 3, 5, 6]],
  ])('takes the channels %s, with %o, as %j', async (channels, settings, tracks) => {
    const card = cards.add(settings);
    await play(card.uri, { channels }, (count) => steady(count, 480));
    expect(firstTracks(card)).toEqual(tracks);

    card.feed(steady(tracks.length, 1));
    const used = tracksUpTo(Math.max(...tracks)).map((track) => tracks.indexOf(track) + 1);
    expect(await captureTracks(card.uri, { channels })).toEqual(used);
  });

  test.concurrent("behind ALSA's plug still runs in its own best format", async () => {
    const card = cards.add({ formats: 'S16_LE S24_3LE' });
    cards.configure(`pcm.plugged { type plug slave.pcm ${card.name} }`);
    await play('alsa://plugged', {}, () => ramp(24));
    expect(card.played().includes(stored(ramp(24), 'S24_3LE'))).toBe(true);
  });

  test.concurrent('with too few channels plays the first tracks alone, and says so', async () => {
    const card = cards.add();
    const { logger, warnings } = listeningLogger();
    await play(card.uri, { channels: 8, logger }, (count) => steady(count, 480));
    expect(firstTracks(card)).toEqual([1, 2]);
    expect(warnings).toEqual([expect.stringMatching(/only 2 of the 8 channels/)]);
  });

  test.concurrent('converts a rate that it lacks, in both directions', async () => {
    const card = cards.add({ channels: 1 });
    await play(card.uri, { rate: 32_000 }, () => tone(3200, { rate: 32_000 }));
    const played = trimSilence(floatsOf(card.played())).subarray(200, 4600);
    expect(played).toHaveLength(4400);
    expect(findBreaks(played, { rate: 48_000 })).toEqual([]);

    card.feed(tone(48_000, { rate: 48_000 }));
    const source = await openSource(card.uri, { rate: 32_000, ioLatency: '400ms' });
    const heard = new Float32Array(3200);
    await source.read(heard);
    await source.close();
    expect(findBreaks(heard, { rate: 32_000 })).toEqual([]);
  });

  test.concurrent.each([{}, { hidesXruns: 1 as const }])('counts an xrun, and goes on, with %o', async (settings) => {
    const card = cards.add({ faultAt: 48_000, ...settings });
    const options = { ioLatency: '800ms' };
    // Nothing is written, so the ring cannot run out, and only the card's own underrun can be counted.
    const [sink, source] = await Promise.all([openSink(card.uri, options), openSource(card.uri, options)]);
    await until(() => expect([sink.underruns, source.overruns].every(Boolean)).toBe(true));
    await sink.write(steady(2, 480));
    expect([sink.deviceState, source.deviceState]).toEqual(['running', 'running']);
    await Promise.all([sink.close(), source.close()]);
    expect(firstTracks(card)).toEqual([1, 2]);
  });

  test.concurrent('that fails a write is given up at once, and played again when it is back', async () => {
    const card = cards.add({ faultAt: 24_000, faultErrno: EIO });
    const { logger, warnings } = listeningLogger();
    await whilePlaying(card.uri, { logger }, async () => {
      await until(() => expect(warnings[0]).toMatch(/is gone \(Input\/output error\)/));
      const mended = cards.add({}, card.name);
      await until(() => expect(firstTracks(mended)).toEqual([1, 2]));
    });
  });

  test('is not tried over and over while its writes fail without POLLERR', async () => {
    const measure = async (faultErrno: number) => {
      const card = cards.add({ faultAt: 24_000, faultErrno });
      const player = start('roc-copy', ['-i', 'tone://997', '-o', card.uri], { env: cards.env });
      await until(() => card.failedTransfers());
      const [before, startMs] = [card.failedTransfers(), performance.now()];
      await sleep(500);
      // Twice in each period of 10 ms is the most that is meant. Unlike processor time, this shows under any load.
      expect((card.failedTransfers() - before) / (performance.now() - startMs)).toBeLessThan(0.5);
      await player.stop();
    };
    await Promise.all([EIO, EAGAIN, EPIPE].map(measure));
  });

  test.each([
    [EBUSY, 'IO_FAILURE', /default device is busy; close the program/],
    [EACCES, 'PERMISSION_DENIED', /no permission .* default device; add the user to the group audio/],
    [ENOENT, 'NOT_FOUND', /ALSA has no default device/],
  ])('that is the default and gives errno %i is reported as that', async (openErrno, code, message) => {
    cards.add({ openErrno }, 'default');
    for (const opening of [() => openSink(), () => openSource(), () => openSink('alsa://default')]) {
      const error = await opening().catch((error) => error);
      expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
      if (code !== 'NOT_FOUND') expect(error.message).not.toMatch(/no sound device/);
    }
  });

  test('with loudspeakers keeps tracks in order through roc-send and roc-recv, with no flag for it', async () => {
    const [input, output] = [0, 1].map(() => cards.add({ channels: 8, map: SURROUND }));
    const plain = cards.add({ channels: 8 });
    const shared = ['--packet-encoding=100:pcm@s24_be/48000/8', '--io-latency=400ms'];
    // Each end is tried against a card without loudspeakers, so that two reorderings cannot cancel out.
    const relay = async (from, to) => {
      from.feed(steady(8, 1));
      const receiver = await startReceiver(['-o', to.uri, '--target-latency=400ms', ...shared], { env: cards.env });
      start('roc-send', ['-i', from.uri, ...slotFlags(receiver.endpoints), ...shared], { env: cards.env });
      const last = () => tracksOf(floatsOf(to.played().subarray(-32))).map(Math.round);
      await until(() => expect(last()).toEqual(tracksUpTo(8)));
    };
    await Promise.all([relay(input, plain), relay(cards.add({ channels: 8 }), output)]);
  });

  test("gets roc-copy's tracks in order with no flag for the output", async () => {
    const card = cards.add({ channels: 8, leastChannels: 2, map: SURROUND });
    const input = scratchFolder()('tracks.raw');
    writeFileSync(input, steady(8, 480));
    const args = ['-i', input, '--input-encoding=pcm@f32_le/48000/8', '-o', card.uri, '--io-latency=400ms'];
    await start('roc-copy', args, { env: cards.env }).finished();
    expect(firstTracks(card)).toEqual(tracksUpTo(8));
  });
});
