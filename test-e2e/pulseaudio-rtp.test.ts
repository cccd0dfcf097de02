import { createNetworkNamespace, fitTone, hasProgram, tone } from '@roc/test-support';
import { afterAll, describe, expect, it, vi } from 'vitest';
import { writeAudio } from './audio-files.fixture.js';
import { scratchFolder, start } from './programs.fixture.js';

const namespace = ['pulseaudio', 'parec'].every(hasProgram) ? await createNetworkNamespace() : undefined;
afterAll(() => namespace?.close());

const RATE = 48_000;
const PIECE = RATE / 50;
const LIBRARY = new URL('../packages/roc/dist/index.js', import.meta.url).href;
/** Prints the events of a discovery. */
const WATCHER = `
const { Discovery } = await import(process.argv[1]);
const discovery = await Discovery.open();
for (const event of ['add', 'remove']) discovery.on(event, ({ source }) => console.error(event, source));
console.error('ready');
`;

/**
 * Announces at once, but sends a tone only after a line on its input. PulseAudio 16 aborts if over 64 KB from any sender
 * pile up while it starts GStreamer, which takes seconds in a new home folder.
 */
const ANNOUNCER = `
const { openSource, pump, Sender } = await import(process.argv[1]);
const sender = new Sender();
await sender.connect({ source: 'rtp://239.255.0.1:5004', announce: 'Kitchen' });
await new Promise((go) => process.stdin.once('data', go));
const stop = new AbortController();
process.stdin.on('end', () => stop.abort());
await pump(await openSource(process.argv[2]), sender, { signal: stop.signal });
`;

/** A PulseAudio inside the namespace, with one null sink and these modules. */
async function startPulseAudio(...modules: string[]) {
  const folder = scratchFolder()('');
  const env = {
    HOME: folder,
    XDG_RUNTIME_DIR: folder,
    XDG_CONFIG_HOME: folder,
    PULSE_RUNTIME_PATH: folder,
    PULSE_SERVER: `unix:${folder}/native`,
    DBUS_SESSION_BUS_ADDRESS: 'disabled:',
  };
  const sink = `module-null-sink sink_name=room rate=${RATE} format=float32le norewinds=1`;
  const loads = ['module-native-protocol-unix', sink, ...modules].flatMap((module) => ['-L', module]);
  const flags = ['-nv', '--daemonize=no', '--exit-idle-time=-1', '--use-pid-file=no', '--realtime=no'];
  const server = start('pulseaudio', [...flags, ...loads], { namespace, env });
  await server.says(/Daemon startup complete/);
  return Object.assign(server, { env });
}

describe.skipIf(!namespace)("PulseAudio's own RTP modules", () => {
  it('module-rtp-recv plays what we announce, and drops it when it is withdrawn', async () => {
    const server = await startPulseAudio('module-rtp-recv');
    const path = await writeAudio(scratchFolder()('tone.wav'), tone(10 * 44100, { channels: 2 }));
    const recorder = start(
      'parec',
      ['-d', 'room.monitor', '--format=float32le', `--rate=${RATE}`, '--channels=1', '--latency-msec=100'],
      { env: server.env },
    );
    const chunks: Buffer[] = [];
    recorder.child.stdout.on('data', (chunk) => chunks.push(chunk));
    const sender = start('node', ['--input-type=module', '-e', ANNOUNCER, LIBRARY, path], { namespace });
    await server.says(/New session 'Kitchen'/);
    sender.child.stdin.write('go\n');

    const heard = await vi.waitFor(() => {
      const bytes = Uint8Array.from(Buffer.concat(chunks));
      const samples = new Float32Array(bytes.buffer, 0, bytes.length >> 2);
      const from = samples.findIndex((sample) => Math.abs(sample) > 0.1);
      expect(from >= 0 && samples.length > from + 25 * PIECE).toBe(true);
      return samples.subarray(from);
    }, 20_000);
    // PulseAudio changes its rate in steps while it settles, so the tone is judged in the median piece of 20 ms.
    const fits = Array.from({ length: 25 }, (_, n) => fitTone(heard.subarray(n * PIECE, (n + 1) * PIECE), 997, RATE));
    const median = fits.sort((a, b) => (a.sinadDb || 0) - (b.sinadDb || 0))[12];
    expect(median.amplitude).toBeCloseTo(0.5, 1);
    expect(median.sinadDb).toBeGreaterThan(40);
    sender.child.stdin.end();
    await sender.finished();
    await server.says(/Freeing session 'Kitchen'/);
    // It would also drop the session after 20 s without packets, but not without complaining of the deletion.
    expect(server.stderr).not.toMatch(/Failed to parse SDP/);
  });

  it('two streams of module-rtp-send are both discovered, and stay', async () => {
    const watcher = start('node', ['--input-type=module', '-e', WATCHER, LIBRARY], { namespace });
    await watcher.says(/ready/);
    // Their o= lines hold the second in which they start, so that at least two of three are the same.
    const ports = [46000, 46002, 46004];
    await startPulseAudio(...ports.map((port) => `module-rtp-send source=room.monitor loop=1 port=${port}`));
    await watcher.says(/add .*:46004/);
    expect(watcher.stderr.trim().split('\n')).toEqual([
      'ready',
      ...ports.map((port) => `add rtp://224.0.0.56:${port}`),
    ]);
  });
});
