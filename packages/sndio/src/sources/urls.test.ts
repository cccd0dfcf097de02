import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer, type RequestListener } from 'node:http';
import { createServer as createTcpServer, type AddressInfo, type Server } from 'node:net';
import { pathToFileURL } from 'node:url';
import { sampleSpec } from '@roc/audio';
import { Logger } from '@roc/core';
import { countDifferences, noise16 } from '@roc/test-support';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import {
  openChain,
  openSource,
  wavHeader,
  withBackup,
  withLoop,
  withRange,
  type OpenOptions,
  type Source,
} from '../index.js';
import { readAll } from '../read-all.fixture.js';
import { scratchFolder } from '../scratch-folder.fixture.js';

const at = scratchFolder();
const NOISE = noise16(40_000);

function wavOf(samples: Float32Array, isOpen = false): Buffer {
  const header = wavHeader({
    rate: 8000,
    channels: 'mono',
    subformat: 'f32',
    duration: isOpen ? undefined : samples.length,
  });
  return Buffer.concat([header, Buffer.from(samples.buffer, samples.byteOffset, samples.byteLength)]);
}

async function listen(server: Server): Promise<string> {
  server.on('connection', (socket) => sockets.push(socket.on('error', () => undefined)));
  const sockets = [];
  onTestFinished(() => (server.close(), sockets.forEach((socket) => socket.destroy())));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

const serve = (listener: RequestListener) => listen(createServer(listener));

async function open(url: string, options: OpenOptions = {}) {
  const said: string[] = [];
  const logger = new Logger({ level: 'debug', handler: ({ message }) => said.push(message) });
  return { source: await openSource(url, { ...options, logger }), said };
}

async function take(source: Source, duration: number) {
  const samples = new Float32Array(duration);
  return samples.subarray(0, await source.read(samples));
}

describe('a file', () => {
  /** Cuts each answer off after `cutBytes`. */
  const serveFile = (bytesNow: () => Buffer, hasRanges: boolean, cutBytes = () => Infinity, starts: number[] = []) =>
    serve(({ headers }, response) => {
      const bytes = bytesNow();
      const from = hasRanges ? Number(/\d+/.exec(headers.range ?? '0')[0]) : 0;
      const range = from > 0 && { 'content-range': `bytes ${from}-${bytes.length - 1}/${bytes.length}` };
      starts.push(from);
      response.writeHead(range ? 206 : 200, {
        'content-length': bytes.length - from,
        ...range,
        ...(hasRanges && { 'accept-ranges': 'bytes' }),
      });
      response.write(bytes.subarray(from, from + cutBytes()), () => response.socket?.end());
    });

  test('larger than memory holds is played whole, and is sought and looped by ranges', async () => {
    const long = noise16(3_000_000);
    const [bytes, starts] = [wavOf(long), []];
    const url = await serveFile(() => bytes, true, undefined, starts);
    expect(countDifferences(await readAll((await open(url)).source, 50_000), long)).toBe(0);
    const range = await withRange(withLoop((await open(url)).source), { start: 2_999_000, duration: 2000 });
    expect([...(await readAll(range))]).toEqual([...long.subarray(-1000), ...long.subarray(0, 1000)]);
    expect(Math.max(...starts)).toBeGreaterThan(4 * 2_990_000);
  });

  test.each([true, false])('that is cut off is resumed (ranges: %s)', async (hasRanges) => {
    let cut = 0;
    const { source } = await open(
      await serveFile(
        () => wavOf(NOISE),
        hasRanges,
        () => (cut += 90_001),
      ),
    );
    expect(countDifferences(await readAll(source), NOISE)).toBe(0);
  });

  test('that has changed meanwhile is not spliced', async () => {
    let length = NOISE.length;
    const { source } = await open(
      await serveFile(
        () => wavOf(NOISE.subarray(0, length--)),
        true,
        () => 90_000,
      ),
    );
    await expect(readAll(source)).rejects.toThrow(/has changed on the server/);
  });

  test('is followed through redirects, with its password for its own server only and in no message', async () => {
    const heard = [];
    const other = await serve(
      ({ headers }, response) => (heard.push(headers.authorization), response.end(wavOf(NOISE))),
    );
    const url = await serve(({ headers, url }, response) => {
      heard.push(headers.authorization);
      response.writeHead(302, { location: url === '/b' ? other : `http://${headers.host}/b` }).end();
    });
    const { source, said } = await open(`${url.replace('//', '//me:se%40cret@')}/a?key=secret`);
    expect(countDifferences(await readAll(source), NOISE)).toBe(0);
    expect(heard).toEqual([`Basic ${btoa('me:se@cret')}`, `Basic ${btoa('me:se@cret')}`, undefined]);
    expect(said.join()).toContain(`${url}/a`);
    expect(said.join()).not.toContain('cret');
  });

  test.each([
    [302, { location: '/again' }, '', /redirects more than 10 times/],
    [302, { location: pathToFileURL(at('a.wav')).href }, '', /not an http or https URL/],
    [401, {}, '', /401 Unauthorized; check the user and password/],
    [404, {}, '', /404 Not Found/],
    [200, {}, '<!doctype html>', /is a web page/],
    [200, {}, '#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1\na.m3u8', /is an HLS stream/],
    [200, { 'content-type': 'audio/x-mpegurl' }, 'other\nother', /includes itself/],
  ])('is refused after %i %j %j', async (status, headers, body, message) => {
    await expect(open(await serve((_, response) => response.writeHead(status, headers).end(body)))).rejects.toThrow(
      message,
    );
  });

  test('whose server says nothing is given up on abort', async () => {
    const stop = new AbortController();
    await expect(open(await serve(() => stop.abort(new Error('enough'))), { signal: stop.signal })).rejects.toThrow(
      'enough',
    );
  });
});

test('a playlist from the network plays its URLs, and no local file', async () => {
  writeFileSync(at('local.wav'), wavOf(noise16(100, 2)));
  const list = [at('local.wav'), pathToFileURL(at('local.wav')).href, 'tone://440?length=1s', 'a.wav', '/a.wav'].join(
    '\n',
  );
  const url = await serve(({ url }, response) => {
    response.statusCode = url === '/list.m3u' || url === '/a.wav' ? 200 : 404;
    response.end(url === '/a.wav' ? wavOf(NOISE) : list);
  });
  const { source, said } = await open(`${url}/list.m3u`);
  expect(countDifferences(await readAll(source), [...NOISE, ...NOISE])).toBe(0);
  expect(said.filter((line) => line.startsWith('skipping'))).toHaveLength(3);
});

describe('a station', () => {
  /** Old Shoutcast. It bursts all of `samples`, with the title `at N` after every 16,000 bytes, and then is quiet. */
  function shoutcast(samples: Float32Array, hangsUp = false): Server {
    return createTcpServer((socket) => {
      const bytes = wavOf(samples, true);
      socket.resume().write('ICY 200 OK\nicy-name:Caf\xe9 FM\nicy-metaint:16000\n\n', 'latin1');
      for (let from = 0; from < bytes.length; from += 16_000) {
        socket.write(bytes.subarray(from, from + 16_000));
        if (from + 16_000 <= bytes.length)
          socket.write(Buffer.concat([Buffer.from(`\x02StreamTitle='at ${from / 4 + 4000}';`)], 33));
      }
      if (hangsUp) socket.end();
    });
  }

  test('plays all of its burst, with each title in time with the audio', async () => {
    await using source = (await open(await listen(shoutcast(NOISE)))).source;
    source.joinTo({ hasClock: true, followSpeed() {} } as never);
    expect(source.duration).toBe(Infinity);
    for (let position = 0; position < 36_000; position += 2000) {
      expect(countDifferences(await take(source, 1000), NOISE.subarray(position, position + 1000))).toBe(0);
      expect(source.title).toBe(position < 4000 ? 'Café FM' : `at ${position - (position % 4000)}`);
      await take(source, 1000);
    }
  });

  test('turns to its mirrors, at the start and when it goes off the air', async () => {
    const [one, two] = [NOISE.subarray(0, 9000), NOISE.subarray(9000)];
    const first = shoutcast(one, true).once('connection', () => first.close());
    const mirrors = [
      await serve((_, response) => response.writeHead(503).end()),
      await listen(first),
      await listen(shoutcast(two)),
    ];
    const url = await serve((_, response) =>
      response.end(`[playlist]\n${mirrors.map((mirror, n) => `File${n}=${mirror}`).join('\n')}`),
    );
    const { source, said } = await open(url);
    expect(countDifferences(await take(source, 30_000), NOISE.subarray(0, 30_000))).toBe(0);
    expect(said.join()).toMatch(/503.*has ended; reconnecting.*connected to/);
    await source.close();
  });

  test('that is off the air fails at once, or with keepTrying is waited for', async () => {
    const answer = vi.fn<RequestListener>((_, response) =>
      response.writeHead(200, { 'icy-br': 1 }).write(wavOf(NOISE, true)),
    );
    for (let n = 0; n < 2; n++) answer.mockImplementationOnce((_, response) => response.writeHead(404).end());
    const url = await serve(answer);
    await expect(open(url)).rejects.toMatchObject({ code: 'NOT_FOUND' });
    await using source = (await open(url, { keepTrying: true })).source;
    expect(countDifferences(await take(source, 9000), NOISE.subarray(0, 9000))).toBe(0);
  });

  test('that is cut off warns of that, and not of damage', async () => {
    const url = await serve((_, response) =>
      response.writeHead(200, { 'icy-br': 1 }).end(wavOf(NOISE).subarray(0, 9001)),
    );
    const warnings: string[] = [];
    const logger = new Logger({ handler: ({ message }) => warnings.push(message) });
    await using source = await openSource(url, { logger });
    await take(source, 3000);
    expect(warnings).toEqual([expect.stringMatching(/has ended; reconnecting$/)]);
  });

  test('behind a track of unknown length is heard from its turn on', async () => {
    const first = noise16(20_000, 2);
    let onAir = noise16(40_000, 3);
    let hangUp: () => void;
    const hasHungUp = new Promise<void>((resolve) => (hangUp = resolve));
    const url = await serve(({ url }, response) => {
      if (url === '/first') return response.write(wavOf(first, true), () => response.end());
      response.on('close', hangUp).writeHead(200, { 'icy-br': 1 }).write(wavOf(onAir, true));
    });
    writeFileSync(at('then-radio.m3u'), `${url}/first\n${url}/radio`);
    await using source = await openChain([at('then-radio.m3u')]);
    await take(source, 10_000);
    await hasHungUp;
    onAir = NOISE;
    await take(source, 10_000);
    expect(countDifferences(await take(source, 9000), NOISE.subarray(0, 9000))).toBe(0);
  });

  test.each(['URL', 'playlist'])(
    'as a backup with keepTrying holds up no receiver while it is away (%s)',
    async (kind) => {
      let isOnAir = false;
      const url = await serve((_, response) =>
        isOnAir
          ? response.writeHead(200, { 'icy-br': 1 }).write(wavOf(new Float32Array(40_000).fill(0.5), true))
          : response.writeHead(404).end(),
      );
      writeFileSync(at('saved.m3u'), url);
      const spec = sampleSpec(8000, 'mono');
      const main = { spec, idle: true, hasClock: true, read: (samples) => samples.fill(0).length, close() {} } as never;
      const options = { keepTrying: true, logger: new Logger({ level: 'silent' }) };
      await expect(withBackup(main, at('typo.m3u'), options)).rejects.toThrow(/no such file/);
      await using source = await withBackup(main, kind === 'URL' ? url : at('saved.m3u'), options);
      expect([...new Set(await take(source, 100))]).toEqual([0]);
      isOnAir = true;
      await vi.waitFor(async () => expect([...new Set(await take(source, 100))]).toEqual([0.5]), { timeout: 10_000 });
    },
  );
});
