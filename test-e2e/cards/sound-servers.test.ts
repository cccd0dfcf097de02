import { writeFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { hasProgram, slowIf } from '@roc/test-support';
import { listDrivers, Logger, openSink, openSource } from 'roc';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { freePorts } from '../free-ports.fixture.js';
import { scratchFolder, start } from '../programs.fixture.js';
import { hasSoundServer, SOUND_SERVERS, SoundServer } from '../sound-server.fixture.js';
import {
  captureTracks,
  levelOf,
  readTracks,
  steady,
  tracksOf,
  tracksUpTo,
  whenHeard,
  whilePlaying,
} from './levels.fixture.js';

const MAPS = {
  stereo: 'front-left,front-right',
  surround: 'front-left,front-right,rear-left,rear-right,front-center,lfe,side-left,side-right',
  studio: 'aux0,aux1,aux2,aux3,aux4,aux5,aux6,aux7',
};
type Kind = keyof typeof MAPS;

const until = (check) => vi.waitFor(check, { timeout: 20_000, interval: 20 });

describe.each(SOUND_SERVERS)('on %s', (kind) => {
  const canRun = process.platform === 'linux' && hasSoundServer(kind) && hasProgram('pacat');

  describe.runIf(canRun)('a device', slowIf(kind === 'pipewire'), () => {
    let server: SoundServer;
    let sinkCount = 0;

    beforeAll(async () => {
      server = await SoundServer.start(kind, { sinks: ['a'] });
      for (const [name, value] of Object.entries(server.env)) vi.stubEnv(name, value);
    });
    afterAll(async () => {
      vi.unstubAllEnvs();
      await server.close();
    });

    /** A sink, with the server's own client to play into it or listen to it, channel for channel. */
    async function addSink(map: Kind) {
      const name = `sink${sinkCount++}`;
      const count = MAPS[map].split(',').length;
      const spec = [
        `sink_name=${name}`,
        'rate=48000',
        'format=float32le',
        `channels=${count}`,
        `channel_map=${MAPS[map]}`,
      ];
      const own = kind === 'pulseaudio' ? ['norewinds=1'] : [];
      const module = await server.pactl('load-module', 'module-null-sink', ...spec, ...own);
      onTestFinished(async () => void (await server.pactl('unload-module', module)));
      await until(async () => expect(await server.pactl('list', 'short', 'sinks')).toContain(`\t${name}\t`));
      const pacat = (...args: string[]) => {
        const format = ['--format=float32le', '--rate=48000', `--channels=${count}`, `--channel-map=${MAPS[map]}`];
        return start('pacat', [...args, ...format, '--latency-msec=100'], { env: server.env }).child;
      };
      return {
        name,
        play() {
          const samples = steady(count, 4800);
          const { stdin } = pacat('--playback', `--device=${name}`);
          const endless = function* () {
            for (;;) yield Buffer.from(samples.buffer);
          };
          Readable.from(endless()).pipe(stdin.on('error', () => {}));
        },
        /** Gives a function for the tracks in the last sample. */
        listen() {
          let last = Buffer.alloc(0);
          const size = 4 * count;
          pacat('--record', `--device=${name}.monitor`).stdout.on('data', (bytes) => {
            last = Buffer.concat([last, bytes]);
            last = last.subarray(Math.max(Math.floor(last.length / size) - 1, 0) * size);
          });
          return () => tracksOf(new Float32Array(new Uint8Array(last.subarray(0, size)).buffer));
        },
      };
    }

    test.each<[string | number, Kind, number[]]>([
      [8, 'surround', [1, 2, 3, 4, 5, 6, 7, 8]],
      [8, 'studio', [1, 2, 3, 4, 5, 6, 7, 8]],
      [3, 'surround', [1, 2, 3, 0, 0, 0, 0, 0]],
      [1, 'stereo', [1, 0]],
      ['stereo', 'surround', [1, 2, 0, 0, 0, 0, 0, 0]],
      ['stereo', 'studio', [1, 2, 0, 0, 0, 0, 0, 0]],
      ['surround5.1', 'surround', [1, 2, 5, 6, 3, 4, 0, 0]],
    ])('takes the channels %s, if it is %s, as %j', async (channels, map, tracks) => {
      const [output, input] = await Promise.all([addSink(map), addSink(map)]);
      input.play();
      const heard = output.listen();
      const used = tracksUpTo(Math.max(...tracks)).map((track) => tracks.indexOf(track) + 1);
      const playing = whilePlaying(`pulse://${output.name}`, { channels }, () => whenHeard(heard));
      const capturing = captureTracks(`pulse://${input.name}.monitor`, { channels });
      expect(await Promise.all([playing, capturing])).toEqual([tracks, used]);
    });

    test('that stands for a default follows it, also to other channels, and without a warning', async () => {
      const maps: Kind[] = ['stereo', 'stereo', 'studio'];
      const sinks = await Promise.all(maps.map(addSink));
      const warnings = [];
      const logger = new Logger({ level: 'warn', handler: ({ message }) => warnings.push(message) });
      const options = { channels: 'stereo', ioLatency: '200ms', logger };
      const choose = async ({ name }) => {
        await server.pactl('set-default-sink', name);
        await server.pactl('set-default-source', `${name}.monitor`);
        await until(async () => expect(await server.pactl('get-default-sink')).toBe(name));
      };
      /** The names of the devices that this process has streams on. */
      const devicesOf = async (streams: string, devices: string) => {
        const list = async (what) => JSON.parse(await server.pactl('--format=json', 'list', what));
        const [all, names] = await Promise.all([list(streams), list(devices)]);
        const ours = all.filter(({ properties }) => properties['application.name'] === 'Roc');
        return ours.map((stream) => names.find(({ index }) => index === (stream.sink ?? stream.source))?.name);
      };

      await choose(sinks[0]);
      const names = ['@DEFAULT_MONITOR@', '@DEFAULT_SINK@.monitor', '@DEFAULT_SOURCE@', 'default'];
      const uris = [...names.map((name) => `pulse://${name}`), 'desktop://'];
      const sources = await Promise.all(uris.map((uri) => openSource(uri, options)));
      const players = await Promise.all(
        ['@DEFAULT_SINK@', 'default'].map((name) => openSink(`pulse://${name}`, options)),
      );
      onTestFinished(async () => void (await Promise.all([...sources, ...players].map((end) => end.close()))));

      // One player is the left side and one the right, with new levels for each sink.
      let tracks = [0, 0];
      const heard = sources.map(() => []);
      players.forEach(async (player, side) => {
        const sample = (_, index) => (index % 2 === side ? levelOf(tracks[side]) : 0);
        while (player.deviceState !== 'closed') await player.write(Float32Array.from({ length: 4800 }, sample));
      });
      sources.forEach(async (source, index) => {
        while (source.deviceState !== 'closed') heard[index] = await readTracks(source);
      });
      for (const [round, sink] of sinks.entries()) {
        await choose(sink);
        await until(async () => {
          expect(await devicesOf('sink-inputs', 'sinks')).toEqual(players.map(() => sink.name));
          expect(await devicesOf('source-outputs', 'sources')).toEqual(sources.map(() => `${sink.name}.monitor`));
        });
        tracks = [2 * round + 1, 2 * round + 2];
        await until(() => expect(heard).toEqual(sources.map(() => tracks)));
      }
      expect(warnings).toEqual([]);
    });
  });
});

test.skipIf(process.platform !== 'linux' || !hasSoundServer('pulseaudio'))(
  'a server that denies access is not taken for none',
  async () => {
    const at = scratchFolder();
    const server = await SoundServer.start('pulseaudio');
    onTestFinished(() => (vi.unstubAllEnvs(), server.close()));
    // Its own user needs no cookie on the Unix socket, but does over TCP.
    const [port] = await freePorts(1);
    const access = ['listen=127.0.0.1', `port=${port}`, `auth-cookie=${at('cookie')}`];
    await server.pactl('load-module', 'module-native-protocol-tcp', ...access);
    writeFileSync(at('alsa.conf'), '');
    const others = { ALSA_CONFIG_PATH: at('alsa.conf'), JACK_DEFAULT_SERVER: `roc-none-${process.pid}` };
    const env = { ...server.env, ...others, PULSE_SERVER: `tcp:127.0.0.1:${port}` };
    for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);

    const denied = { code: 'PERMISSION_DENIED', message: expect.stringMatching(/denies access; .*PULSE_COOKIE/) };
    await expect(openSink('pulse://a')).rejects.toMatchObject(denied);
    await expect(openSource()).rejects.toMatchObject(denied);
    expect((await listDrivers()).find(({ name }) => name === 'pulse').whyUnavailable).toEqual(denied.message);

    const args = ['-i', 'tone://997', '--duration=10ms', '-o', 'pulse://a'];
    await start('roc-copy', args, { env: { ...env, PULSE_COOKIE: at('cookie') } }).finished();
  },
);
