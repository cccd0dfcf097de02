import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { seededRandom } from '@roc/core';
import { openSink } from 'roc';
import { expect, vi } from 'vitest';
import { scratchFolder, start } from './programs.fixture.js';
import { onTestFinished } from './running-test.fixture.js';
import { SINK_RATE, SoundServer, type SoundServerKind } from './sound-server.fixture.js';

const DIRECT = { delayMs: 30, gain: 0.3 };
/** The time in which the reverberation sinks by 60 dB, and its energy beside the direct sound's. */
const REVERB = { decayMs: 200, share: 0.25 };

/**
 * What every microphone picks up: here 71 dB below full scale, for longer than a test may take. WebRTC's noise suppression
 * skips digital silence, so without this it would learn the first words as the room's noise, and turn them down by 10 dB.
 */
const HISS = 'anoisesrc=amplitude=0.0005:duration=120:seed=1';

const durationOf = (ms: number) => (ms * SINK_RATE) / 1000;

function impulseResponse() {
  const random = seededRandom(1);
  const length = durationOf(REVERB.decayMs);
  const tail = Array.from({ length }, (_, n) => (random() - 0.5) * 1000 ** (-n / length));
  const scale = DIRECT.gain * Math.sqrt(REVERB.share / tail.reduce((sum, value) => sum + value ** 2, 0));
  return Float32Array.from([...Array(durationOf(DIRECT.delayMs)).fill(0), DIRECT.gain, ...tail.map((x) => scale * x)]);
}

const CONVOLVER_CONFIG = (response: string) => `
context.properties = { support.dbus = false }
context.spa-libs = { audio.convert.* = audioconvert/libspa-audioconvert  support.* = support/libspa-support }
context.modules = [
  ${['protocol-native', 'client-node', 'adapter'].map((name) => `{ name = libpipewire-module-${name} }`).join('\n')}
  { name = libpipewire-module-filter-chain  args = {
    filter.graph = { nodes = [ { type = builtin  name = room  label = convolver  config = { filename = "${response}" } } ] }
    audio.channels = 1  audio.position = [ MONO ]
    capture.props = { node.name = speaker  media.class = Audio/Sink }
    playback.props = { node.name = reflections  target.object = air }
  } }
]`;

/**
 * A sound server with a room for this test. What plays on `speaker` reaches `microphone` late, softer and reverberant.
 * What plays on `air` reaches it as it is, like someone who talks there. The server convolves, so the delay is steady.
 * The sink `elsewhere` is not in the room.
 */
export async function startRoom(kind: SoundServerKind, options = {}) {
  const server = await SoundServer.start(kind, { sinks: ['air', 'elsewhere'], ...options });
  onTestFinished(() => server.close());
  const pathOf = scratchFolder();
  const response = pathOf('response.wav');
  const file = await openSink(response, { rate: SINK_RATE, channels: 'mono' });
  await file.write(impulseResponse());
  await file.close();
  writeFileSync(pathOf('room.conf'), CONVOLVER_CONFIG(response));

  const load = (name: string, ...args: string[]) => server.pactl('load-module', name, ...args);
  if (kind === 'pipewire') {
    start('pipewire', ['-c', pathOf('room.conf')], { env: server.env });
  } else {
    await load('module-virtual-surround-sink', 'sink_name=walls', 'sink_master=air', `hrir=${response}`);
    // This gives the speaker a thread of its own, as a card has. On the microphone's, the canceller would deadlock.
    await load('module-combine-sink', 'sink_name=speaker', 'slaves=walls', 'adjust_time=0', `rate=${SINK_RATE}`);
  }
  await load('module-remap-source', 'source_name=microphone', 'master=air.monitor');
  const sources = () => server.pactl('list', 'short', 'sources');
  await vi.waitFor(
    async () => expect((await sources()).match(/\t(speaker.monitor|microphone)\t/g)).toHaveLength(2),
    20_000,
  );
  return server;
}

export const writeHiss = (path: string) => synthesise(path, HISS);

/** Writes what a source filter of ffmpeg makes to a WAV file. */
function synthesise(path: string, filter: string) {
  execFileSync('ffmpeg', ['-loglevel', 'error', '-f', 'lavfi', '-i', filter, '-ar', String(SINK_RATE), path]);
  return path;
}

const speechOf = (voice: 'slt' | 'rms', text: string) => `flite=voice=${voice}:text='${text}'`;

/** Synthesised speech, as a WAV file. */
export const writeSpeech = (path: string, voice: 'slt' | 'rms', text: string) =>
  synthesise(path, speechOf(voice, text));

/** One sentence twelve times, with a second to breathe after each. Noise suppression takes a voice that never rests for noise. */
export const writeRepeatedSpeech = (path: string, voice: 'slt' | 'rms', text: string) =>
  synthesise(path, `${speechOf(voice, text)},apad=pad_dur=1,aloop=loop=11:size=1e6`);
