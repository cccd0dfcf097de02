import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { monotonicMs } from '@roc/core';
import { tone, toneLevels } from '@roc/test-support';
import { describe, expect, test } from 'vitest';
import { writeAudio } from '../test-e2e/audio-files.fixture.js';
import { AT_DEFAULT_LATENCY, monitor } from '../test-e2e/monitor.fixture.js';
import { start } from '../test-e2e/programs.fixture.js';
import { SINK_RATE } from '../test-e2e/sound-server.fixture.js';
import { ALL, CAN_PLAY, choose, named, setRoom, startHouse, startPlayingHouse, TRACK } from './house.fixture.js';
import { faultIn, TONE_GAIN, TONE_HZ } from './music.fixture.js';
import { betweenStalls, BUFFERED, durationOf, findEdge } from './speakers.fixture.js';

const VOLUME_WITHIN_MS = 100;
const VIDEO_WITHIN_MS = 60;
const USUAL_BUFFERS = { io_latency: undefined };
/** A device's buffer of 28 ms leaves 9 ms for JavaScript, which has its own work to do in that time too. */
const FOR_VIDEO = { stallMs: 8, recoveryMs: 1500 };
const CHIME = { hz: 2500, gain: 0.25, seconds: 1.5 };

const tell = (text: string) => process.env.ROC_SYNC_SEEDS && console.log(text);

describe.skipIf(!CAN_PLAY)('playing', () => {
  test('a folder plays in step with its title, and a room that joins or leaves disturbs no other', async () => {
    const { speakers, members, kitchen, porch, attic, addMachine, roomFlags, code } = await startHouse();
    await choose(attic, 'kitchen music', [kitchen, porch]);
    await speakers.comeToPlay({ kitchen: 1, porch: 1, attic: 0 });
    await attic.until('/rooms', (rooms) => {
      expect(named(rooms, 'Porch')).toMatchObject({ state: 'playing', title: expect.stringContaining(TRACK) });
      expect(named(rooms, 'Attic')).toMatchObject({ state: 'idle', title: null });
    });

    const from = speakers.now();
    await choose(attic, 'kitchen music', [attic]);
    await speakers.comeToPlay(ALL);
    const shed = await addMachine('shed');
    await shed.start(...roomFlags(shed), '--join', code);
    await choose(shed, 'kitchen music', [shed]);
    await speakers.comeToPlay({ ...ALL, shed: 1 });
    const latenciesMs = (await members[1].ok('GET', '/rooms')).map(({ latency_ms }) => latency_ms);
    expect(Math.max(...latenciesMs) - Math.min(...latenciesMs), String(latenciesMs)).toBeLessThan(5);
    await setRoom(kitchen, attic, { source: null });
    await shed.stop();
    await speakers.comeToPlay({ attic: 0, shed: 0 }, { settlingMs: 500 });
    await speakers.play({ kitchen: 1, porch: 1 }, { from });
  });

  test('a room behind a slow link plays in step, at a latency that all can hold', async () => {
    const { speakers, members, kitchen, attic } = await startHouse({ slowCables: ['attic'] });
    attic.setDelay(150);
    await choose(kitchen, 'kitchen music', members);
    // The cable is a process, which a busy machine holds up more in one direction than in the other.
    await speakers.comeToPlay(ALL, { settlingMs: 6000 });
  });

  test('a change of volume is heard within 100 ms, whatever the latency', async () => {
    const { speakers, members, kitchen, porch } = await startHouse({ config: USUAL_BUFFERS });
    // The other rooms have to wait for a speaker that is this slow.
    await setRoom(kitchen, porch, { latency_offset: '1s' });
    await choose(kitchen, 'kitchen music', members);
    await speakers.reaches('attic', 1);
    // As a card does, the sink then takes its audio in short blocks.
    start('parec', ['--latency-msec=10', '--device=all.monitor'], { env: speakers.env }).child.stdout.resume();
    const { room_uid } = named(await porch.ok('GET', '/rooms'), 'Attic');
    const phone = porch.fromPhone((await kitchen.ok('GET', '/phones')).token);
    await phone.until('/rooms', (rooms) => expect(named(rooms, 'Attic').latency_ms).toBeGreaterThan(1000));

    const changes = [{ volume: 0.25 }, { volume: 1 }, { mute: true }, { mute: false }];
    const volumes = [0.25, 1, 0, 1];
    let count = 0;
    const delaysMs = await betweenStalls(8, { ...AT_DEFAULT_LATENCY, recoveryMs: 200 }, async () => {
      const step = count++ % changes.length;
      const [from, askedMs] = [speakers.now(), monotonicMs()];
      await phone.ok('PUT', `/rooms/${room_uid}`, changes[step]);
      const at = await speakers.reaches('attic', volumes[step], from);
      return speakers.timeOf(at) - askedMs;
    });
    const leadMs = await speakers.leadMsOf('all');
    const said = `volume after ${delaysMs.map((ms) => Math.round(ms + leadMs))} ms`;
    tell(said);
    expect(Math.max(...delaysMs) + leadMs, said).toBeLessThan(VOLUME_WITHIN_MS);
  });

  test('a virtual speaker that is marked for video is heard within 60 ms', async () => {
    const { speakers, kitchen, porch, attic, song } = await startHouse({ config: USUAL_BUFFERS });
    const { peer_uid } = await kitchen.ok('GET', '/house');
    const isIt = (source) => source.kind === 'speaker' && source.peer_uid === peer_uid;
    const source = (await porch.until('/sources', (all) => expect(all.filter(isIt)).toHaveLength(1))).find(isIt);
    await porch.ok('PUT', `/sources/${source.source_uid}`, { name: 'Television', video: true });
    const sinks = (await speakers.server.pactl('list', 'sinks')).split('\n\n');
    const sink = /Name: (\S+)/.exec(sinks.find((text) => text.includes(`Description: ${source.name}\n`)))[1];
    start('paplay', ['--latency-msec=1000', `--device=${sink}`, song], { env: speakers.env });
    const played = monitor(speakers.env, `${sink}.monitor`);
    await choose(porch, 'Television', [porch, attic]);
    await speakers.reaches('porch', 1);
    await speakers.reaches('attic', 1);
    // Its first report may be from before the sender has chosen.
    await sleep(3000);
    // It can start higher, while the sink sheds the latency that it had when idle.
    const isSettled = (rooms) => expect(named(rooms, 'Porch').latency_ms ?? Infinity).toBeLessThan(VIDEO_WITHIN_MS - 2);
    await porch.until('/rooms', isSettled, 8000);

    const player = /Sink Input #(\d+)(?:(?!\n\n).)*paplay/s.exec(await speakers.server.pactl('list', 'sink-inputs'))[1];
    const leadMs = (await speakers.leadMsOf('all')) - (await speakers.leadMsOf(sink));
    const delaysMs = await betweenStalls(4, AT_DEFAULT_LATENCY, async () => {
      await speakers.server.pactl('set-sink-input-mute', player, '1');
      await sleep(300);
      const [fromPlayed, fromHeard] = [played.recorded(), speakers.now()];
      await speakers.server.pactl('set-sink-input-mute', player, '0');
      const isOn = (volume: number) => volume > 0.5;
      const playedMs = played.timeOf(await findEdge(played.read, fromPlayed, isOn, 'the player'));
      // From well before the silence reaches a room at any latency that could pass.
      const delayOf = async (name: string) => {
        const silentAt = await speakers.reaches(name, 0, fromHeard - durationOf(100));
        const at = await findEdge((...part) => speakers.read(name, ...part), silentAt, isOn, name);
        return speakers.timeOf(at) - playedMs + leadMs;
      };
      return Promise.all(['porch', 'attic'].map(delayOf));
    });
    const said = `video after ${delaysMs.flat().map(Math.round)} ms`;
    tell(said);
    expect(Math.max(...delaysMs.flat()), said).toBeLessThan(VIDEO_WITHIN_MS);
    await speakers.comeToPlay({ porch: 1, attic: 1 }, { buffers: FOR_VIDEO, settlingMs: 200 });
  });

  test('an announcement is heard over ducked music, in the listed rooms only', async () => {
    const { speakers, kitchen, porch, attic } = await startPlayingHouse();
    await setRoom(kitchen, attic, { source: null });
    await speakers.reaches('attic', 0);
    const chime = tone(CHIME.seconds * 44_100, { ...CHIME, channels: 2 });
    const file = readFileSync(await writeAudio(kitchen.at('chime.wav'), chime));
    const phone = kitchen.fromPhone((await porch.ok('GET', '/phones')).token);

    const [heard] = await betweenStalls(1, BUFFERED, async () => {
      const from = speakers.now();
      const answer = await phone.ok('POST', '/announcements?rooms=Porch,Attic', file);
      expect(answer).toMatchObject({ duration_ms: 1000 * CHIME.seconds, offline_rooms: [] });
      const duckedAt = await findEdge(
        (...part) => speakers.read('porch', ...part),
        from,
        (v) => v < 0.5,
        'ducking',
      );
      const to = duckedAt + durationOf(1000 * CHIME.seconds + 1000);
      const read = async (name: string) => [name, await speakers.read(name, from, to - from)];
      return Object.fromEntries(await Promise.all(Object.keys(ALL).map(read)));
    });

    const windowMs = 20;
    const levelsOf = (name: string, hz: number) => toneLevels(heard[name], { hz, rate: SINK_RATE, windowMs });
    const isChime = (level: number) => Math.abs(level / CHIME.gain - 1) < 0.1;
    for (const name of ['porch', 'attic']) {
      const heardMs = windowMs * levelsOf(name, CHIME.hz).filter(isChime).length;
      expect(Math.abs(heardMs - 1000 * CHIME.seconds), `${heardMs} ms in the ${name}`).toBeLessThanOrEqual(
        2 * windowMs,
      );
    }
    const chimes = levelsOf('porch', CHIME.hz).map(isChime);
    const under = levelsOf('porch', TONE_HZ).filter((_, n) => chimes[n] && chimes[n - 200 / windowMs]);
    expect(Math.max(...under)).toBeLessThan(TONE_GAIN / 3);
    expect(Math.min(...under)).toBeGreaterThan(TONE_GAIN / 100);
    expect(faultIn(heard.kitchen, 1)).toBeUndefined();
    expect(Math.max(...levelsOf('kitchen', CHIME.hz))).toBeLessThan(CHIME.gain / 100);
    await speakers.comeToPlay({ kitchen: 1, porch: 1, attic: 0 });
  });

  test('a room plays one channel, or earlier by its offset', async () => {
    const { speakers, members, kitchen, porch, attic } = await startHouse({ music: { rightGain: 0.5 } });
    await choose(kitchen, 'kitchen music', members);
    await speakers.comeToPlay({ kitchen: 0.75, porch: 0.75, attic: 0.75 }, { seconds: 1 });
    await setRoom(kitchen, porch, { play_channel: 'left' });
    await setRoom(kitchen, attic, { play_channel: 'right', latency_offset: '12ms' });
    await speakers.comeToPlay({ kitchen: 0.75, porch: 1, attic: 0.5 }, { earlyMs: { attic: 12 } });
  });
});
