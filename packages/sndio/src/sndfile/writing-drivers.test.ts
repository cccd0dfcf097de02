import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { sampleSpec } from '@roc/audio';
import { Logger } from '@roc/core';
import { channelOf, countDifferences, fitTone, noise16, rms, snrDb, tone } from '@roc/test-support';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { ioError } from '../bytes/io-error.js';
import { listDrivers } from '../list-drivers.js';
import { openSink } from '../open-sink.js';
import { scratchFolder } from '../scratch-folder.fixture.js';
import { SNDFILE_DRIVERS } from './index.js';
import { collector, decodeWith, HAS_LIBRARY, HAS_PROGRAMS, read, run, write } from './programs.fixture.js';

const at = scratchFolder();
const noise = noise16(2 * 20_001);
const WRITERS = SNDFILE_DRIVERS.filter((driver) => driver.openSink !== undefined);
/** ffmpeg says this of every CAF and Wave64 file of PCM, its own too, and of whatever came from a pipe. */
const withoutEstimate = (text: string) => text.replace(/.*Estimating duration from bitrate.*\n/, '');

describe.skipIf(!HAS_PROGRAMS)('what other programs read', () => {
  test.each(['flac@s16', 'flac@s24', 'aiff@s24', 'aiff@f32', 'au@s16', 'au@f64', 'caf@s24', 'w64@s16', 'nist@s16'])(
    '%s holds every sample, and draws no warning',
    async (encoding) => {
      const [format, subformat] = encoding.split('@');
      const path = at(`exact.${format}`);
      // In 24 bits this is an odd number of bytes.
      const written = noise.subarray(0, 20_001);
      await write(path, written, { subformat, channels: 'mono', rate: 96_000 });
      for (const program of ['ffmpeg', 'sox'] as const) {
        const { samples, complaints } = decodeWith(program, path);
        expect(countDifferences(samples, written)).toBe(0);
        expect(/caf|w64/.test(format) ? withoutEstimate(complaints) : complaints).toBe('');
      }
      expect(run(`sox --i -r ${path}`).bytes.toString()).toBe('96000\n');
    },
  );

  test.each(['ogg', 'opus', 'mp3'])('%s has the tone, at its exact length', async (extension) => {
    const written = tone(100_001, { rate: 48_000, channels: 2 });
    await write(at(`tone.${extension}`), written, { rate: 48_000 });
    const { samples, complaints } = decodeWith('ffmpeg', at(`tone.${extension}`));
    expect([samples.length, complaints]).toEqual([written.length, '']);
    expect(snrDb(samples, written)).toBeGreaterThan(20);
    // sox has no Opus, and MP3 only with a plug-in.
    if (extension === 'ogg') expect(decodeWith('sox', at(`tone.${extension}`)).complaints).toBe('');
  });

  test.each(['flac', 'ogg', 'opus', 'mp3', 'au'])('%s goes through a pipe', async (format) => {
    const { stream, bytes } = collector();
    await write(stream, tone(100_000, { rate: 48_000 }), { format, rate: 48_000, channels: 'mono' });
    writeFileSync(at(`piped.${format}`), bytes());
    const { samples, complaints } = decodeWith('ffmpeg', at(`piped.${format}`));
    expect(withoutEstimate(complaints)).toBe('');
    // Only the header that a pipe cannot have tells MP3's delay and padding.
    if (format !== 'mp3') expect(samples.length).toBe(100_000);
    expect(fitTone(samples.subarray(86_000, 90_000), 997, 48_000).amplitude).toBeCloseTo(0.5, 1);
  });

  test.each(['flac', 'ogg', 'opus', 'aiff', 'caf'])('%s has each channel of 5.1 in its place', async (extension) => {
    const pitches = [400, 500, 600, 50, 800, 900];
    const written = Float32Array.from({ length: 6 * 9600 }, (_, i) => {
      return 0.25 * Math.sin((2 * Math.PI * pitches[i % 6] * Math.floor(i / 6)) / 48_000);
    });
    await write(at(`six.${extension}`), written, { rate: 48_000, channels: 'surround5.1' });
    const { samples } = decodeWith('ffmpeg', at(`six.${extension}`));
    pitches.forEach((hz, n) =>
      expect(fitTone(channelOf(samples, n, 6).subarray(-4800), hz, 48_000).amplitude).toBeGreaterThan(0.2),
    );
  });

  test.each(['flac', 'ogg', 'opus', 'mp3', 'aiff', 'voc', 'pvf'])('%s with no audio is valid', async (extension) => {
    await write(at(`empty.${extension}`), new Float32Array(0), { channels: 'mono' });
    const { samples, warnings } = await read(at(`empty.${extension}`));
    expect([samples.length, warnings]).toEqual([/opus|mp3/.test(extension) ? 1 : 0, []]);
  });

  test.each(['flac', 'aiff'])('a full disk is reported, and leaves a valid %s file', async (format) => {
    const disk = Buffer.alloc(30_001);
    let size = 0;
    const output = {
      name: '"full"',
      seekable: true,
      write(bytes: Uint8Array, length: number) {
        const count = Buffer.from(bytes).copy(disk, size, 0, length);
        size += count;
        if (count < length) throw ioError('write', '"full"', Object.assign(new Error(), { code: 'ENOSPC' }));
      },
      overwrite: (bytes: Uint8Array, position: number) => disk.set(bytes, position),
      truncate: (sizeBytes: number) => void (size = sizeBytes),
      close: () => undefined,
    };
    const spec = sampleSpec(44_100, 'mono');
    const request = { spec, subformat: 's16', options: {}, logger: new Logger(), signal: undefined };
    const sink = await WRITERS.find(({ name }) => name === format)?.openSink?.(output, request);
    expect(() => sink?.write(noise)).toThrow('the disk is full');
    await sink?.close();
    writeFileSync(at('full'), disk.subarray(0, size));
    const { samples, complaints } = decodeWith('ffmpeg', at('full'));
    expect(samples.length).toBeGreaterThan(10_000);
    expect([countDifferences(samples, noise.subarray(0, samples.length)), complaints]).toEqual([0, '']);
  });
});

describe.skipIf(!HAS_LIBRARY)('writing', () => {
  const listed = WRITERS.flatMap(({ name, subformats = [] }) => subformats.map((subformat) => [name, subformat]));

  test.each(listed)('%s@%s reads back, with overs clipped and not wrapped', async (format, subformat) => {
    const loud = tone(8000, { rate: 8000, hz: 100, gain: 1.5 });
    await write(at('loud'), loud, { format, subformat, rate: 8000, channels: 'mono' });
    const { samples, spec, warnings } = await read(at('loud'));
    const expected = /^f\d/.test(subformat) ? loud : loud.map((sample) => Math.max(-1, Math.min(1, sample)));
    // Opus is decoded at 48 kHz.
    const step = spec.rate / 8000;
    expect([samples.length / step, warnings]).toEqual([8000, []]);
    expect(
      snrDb(
        samples.filter((_, i) => i % step === 0),
        expected,
      ),
    ).toBeGreaterThan(/vorbis|opus|mp3/.test(subformat) ? 15 : 30);
  });

  test.each(['aiff', 'au', 'caf', 'w64'])('a growing %s file is valid, and lacks at most 50 ms', async (extension) => {
    await using sink = await openSink(at(`growing.${extension}`));
    for (let offset = 0; offset < 39_690; offset += 882) await sink.write(noise.subarray(offset, offset + 882));
    const { samples, warnings } = await read(readFileSync(at(`growing.${extension}`)));
    expect(samples.length).toBeGreaterThanOrEqual(39_690 - 4410);
    expect([countDifferences(samples, noise.subarray(0, samples.length)), warnings]).toEqual([0, []]);
  });

  test('callbacks that can seek get the same file as a path, and CAF does without', async () => {
    const file = Buffer.alloc(100_000);
    let position = 0;
    let size = 0;
    const callbacks = {
      write(bytes: Uint8Array) {
        file.set(bytes, position);
        size = Math.max(size, (position += bytes.length));
      },
      seek: (offset: number) => void (position = offset),
    };
    for (const format of ['aiff', 'flac']) {
      position = size = 0;
      await write(callbacks, noise, { format, subformat: 's16' });
      await write(at('same'), noise, { format, subformat: 's16' });
      expect(file.subarray(0, size).equals(readFileSync(at('same')))).toBe(true);
    }
    const { stream, bytes } = collector();
    await write(stream, noise, { format: 'caf' });
    expect(countDifferences((await read(bytes())).samples, noise)).toBe(0);
  });

  test.each(['aiff', 'w64'])('%s refuses a pipe before it writes to it', async (format) => {
    const { stream, bytes } = collector();
    await expect(openSink(stream, { format })).rejects.toThrow('needs an output that can seek');
    expect(bytes().length).toBe(0);
  });

  test.each([
    ['opus', { rate: 44_100 }, /cannot hold 44100 Hz; use .*48000/],
    ['mp3', { rate: 96_000 }, /cannot hold 96000 Hz/],
    ['flac', { rate: 96_001 }, /cannot hold 96001 Hz/],
    ['mp3', { channels: 'surround5.1' }, /cannot hold 6 channels; use at most 2/],
    ['flac', { channels: 9 }, /cannot hold 9 channels/],
    ['flac', { channels: 'surround2.1' }, /cannot hold surround2.1/],
    ['ogg', { driverOptions: { ogg: { quality: 7 } } }, /from 0.* to 1/],
  ])('%s refuses %j, and leaves the old file', async (extension, options, message) => {
    writeFileSync(at(`old.${extension}`), 'precious');
    await expect(openSink(at(`old.${extension}`), options)).rejects.toThrow(message);
    expect(readFileSync(at(`old.${extension}`), 'utf8')).toBe('precious');
  });

  test.each(['aiff', 'caf'])('%s keeps any layout', async (extension) => {
    for (const channels of ['surround2.1', 'surround7.1', '3']) {
      await write(at(`layout.${extension}`), noise.subarray(0, 2400), { channels });
      expect((await read(at(`layout.${extension}`))).spec.channels.name).toBe(channels);
    }
  });

  test.each(['ogg', 'opus', 'mp3'])('quality trades size for accuracy in %s', async (format) => {
    const errors = [];
    for (const quality of [0, 1]) {
      await write(at('quality'), noise, { format, rate: 48_000, driverOptions: { [format]: { quality } } });
      const { samples } = await read(at('quality'));
      errors.push(rms(noise.map((sample, i) => sample - samples[i])));
    }
    expect(errors[1]).toBeLessThan(errors[0] / 2);
  });

  test.skipIf(!existsSync('/dev/full'))('a full device fails with its code', async () => {
    await expect(write('/dev/full', noise, { format: 'ogg' })).rejects.toMatchObject({ code: 'DISK_FULL' });
  });
});

describe.skipIf(!HAS_LIBRARY)('without the library', () => {
  afterEach(() => vi.unstubAllEnvs());

  test('only its own formats are lost, and the message names the package', async () => {
    await write(at('kept.aiff'), noise);
    await write(at('lost.sph'), noise);
    vi.stubEnv('ROC_LIBSNDFILE', at('absent.so'));
    await expect(openSink(at('new.flac'))).rejects.toThrow(/install .*libsndfile/);
    expect(existsSync(at('new.flac'))).toBe(false);
    await expect(read(at('lost.sph'))).rejects.toThrow(/install .*libsndfile/);
    expect(countDifferences((await read(at('kept.aiff'))).samples, noise)).toBe(0);

    const working = (await listDrivers()).filter(({ kind, whyUnavailable }) => kind === 'file' && !whyUnavailable);
    expect(working.filter(({ name }) => name === 'nist')).toEqual([]);
    expect(working.filter(({ name }) => name === 'aiff')).toMatchObject([{ canRead: true, canWrite: false }]);
  });
});
