import { writeFileSync } from 'node:fs';
import { expect, vi } from 'vitest';
import { freePorts } from './free-ports.fixture.js';
import { AT_300_MS, monitor, playTone } from './monitor.fixture.js';
import { scratchFolder, slotUris, start } from './programs.fixture.js';
import { startRocd } from './rocd.fixture.js';
import { onTestFinished } from './running-test.fixture.js';
import { SINK_RATE, SoundServer } from './sound-server.fixture.js';

export const until = (check) => vi.waitFor(check, { timeout: 20_000, interval: 50 });

export async function freeAddress() {
  const { source, repair, control } = slotUris('rs8m', (await freePorts(3)) as never);
  return { audio_source: source, audio_repair: repair, audio_control: control };
}

export async function findDevice(rocd, name: string) {
  const isIt = (device) => device.system_name === name;
  return (await rocd.until('/devices', (devices) => expect(devices.filter(isIt)).toHaveLength(1))).find(isIt);
}

/** A sound server for this test, and what its user would do with it. An `ioLatency` of null is rocd's default. */
export async function startDesktop(kind, { ioLatency = '300ms', ...options } = {}) {
  const server = await SoundServer.start(kind, { quantum: AT_300_MS.quantum, ...options });
  onTestFinished(() => server.close());
  const { env } = server;
  const pathOf = scratchFolder();
  writeFileSync(pathOf('rocd.yaml'), ioLatency ? `io_latency: ${ioLatency}\n` : '');

  return {
    server,
    startRocd: () => startRocd({ env, args: ['--config', pathOf('rocd.yaml')] }),
    play: (sink: string) => playTone(env, sink),
    send({ audio_source, audio_repair, audio_control }) {
      return start('roc-send', [
        '-i',
        'tone://997?gain=0.5',
        '-s',
        audio_source,
        '-r',
        audio_repair,
        '-c',
        audio_control,
      ]);
    },
    /** The names of the sinks or sources, as applications see them. */
    async names(type: string) {
      const lines = (await server.pactl('list', 'short', `${type}s`)).split('\n').filter(Boolean);
      return lines.map((line) => line.split('\t')[1]).sort();
    },
    /** What pactl says of one device. */
    async describe({ type, system_name }) {
      const blocks = (await server.pactl('list', `${type}s`)).split('\n\n');
      return blocks.find((block) => block.includes(`\tName: ${system_name}\n`));
    },
    record(source: string) {
      const heard = monitor(env, source);
      return {
        /** The tone must come, and go on unbroken. `afterMs` passes over audio that is already on its way. */
        async hearsTone({ afterMs = 0, delayMs = 0 } = {}) {
          const from = heard.recorded() + (afterMs * SINK_RATE) / 1000;
          expect(await heard.glitchesOnReturn({ from, delayMs }), source).toEqual([]);
        },
        /** Silence must come, and last for longer than a dropout. */
        async hearsNothing() {
          const isSilent = async (at: number, duration: number) => !(await heard.read(at, duration)).some(Boolean);
          const from = await until(async () => {
            const at = heard.recorded();
            expect(await isSilent(at, SINK_RATE / 4), `${source} falls silent`).toBe(true);
            return at;
          });
          expect(await isSilent(from, SINK_RATE), `${source} stays silent`).toBe(true);
        },
        /** The glitches in as many seconds from the first sound on. */
        glitches: (seconds: number, buffers = AT_300_MS) => heard.glitches({ ...buffers, seconds }),
      };
    },
  };
}
