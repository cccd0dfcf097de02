import { once } from 'node:events';
import { connect } from 'node:net';
import { hasProgram, SLOW, slowIf } from '@roc/test-support';
import { describe, expect, test } from 'vitest';
import { AT_DEFAULT_LATENCY } from './monitor.fixture.js';
import { findDevice, freeAddress, startDesktop, until } from './rocd-sound.fixture.js';
import { onTestFinished } from './running-test.fixture.js';
import { hasSoundServer, SOUND_SERVERS } from './sound-server.fixture.js';

const AWKWARD_NAMES = [`Zoë's "Küche" <b>a=b</b> \\n 🎤 \\`, '{ a = b }', `it's`];

const addSpeaker = (rocd, address, fields = {}) =>
  rocd.ok('POST', '/stream_devices', { type: 'sink', to_address: [address], ...fields });
const addMicrophone = (rocd, address, fields = {}) =>
  rocd.ok('POST', '/stream_devices', { type: 'source', from_address: [address], ...fields });
const pathOf = (device) => `/stream_devices/${device.device_uid}`;
const namesOf = (devices) => devices.map((device) => device.system_name).sort();
const canUse = (kind) => process.platform === 'linux' && hasSoundServer(kind) && hasProgram('paplay');

// The start of another test's programs would be a stall for these.
describe.each(SOUND_SERVERS)('rocd at its default latencies on %s', (kind) => {
  test.runIf(canUse(kind))(
    'a virtual speaker and a virtual microphone carry a tone without a glitch, until muted',
    async () => {
      const desktop = await startDesktop(kind, { ioLatency: null, quantum: 1024 });
      const [near, far] = await Promise.all([desktop.startRocd(), desktop.startRocd()]);
      const [there, here] = [await freeAddress(), await freeAddress()];
      const { device_uid } = await findDevice(far, 'b');
      await far.ok('POST', '/streams', { type: 'recv', from_address: [there], to_device: device_uid });
      const speaker = await addSpeaker(near, there, { display_name: AWKWARD_NAMES[0] });
      const microphone = await addMicrophone(near, here);
      const recordings = [desktop.record('b.monitor'), desktop.record(microphone.system_name)];
      desktop.play(speaker.system_name);
      desktop.send(here);
      for (const recording of recordings)
        expect(await recording.glitches(3, AT_DEFAULT_LATENCY), near.program.stderr + far.program.stderr).toEqual([]);

      await near.ok('PUT', pathOf(speaker), { mute: true });
      await desktop.server.pactl('set-source-mute', microphone.system_name, '1');
      expect(await desktop.describe(speaker)).toContain('Mute: yes');
      await near.until(pathOf(microphone), ({ mute }) => expect(mute).toBe(true));
      await Promise.all(recordings.map((recording) => recording.hearsNothing()));
    },
  );
});

describe.concurrent.each(SOUND_SERVERS)('rocd on %s', (kind) => {
  const serverTest = test.runIf(canUse(kind));
  const pace = slowIf(kind === 'pipewire');

  serverTest("an idle virtual speaker leaves a room's device free, and is heard when it plays", SLOW, async () => {
    const desktop = await startDesktop(kind);
    const rocd = await desktop.startRocd();
    const address = await freeAddress();
    const { device_uid } = await findDevice(rocd, 'b');
    await rocd.ok('POST', '/streams', {
      type: 'recv',
      from_address: [address],
      to_device: device_uid,
      latency: '300ms',
    });
    const speaker = await addSpeaker(rocd, address);
    const isFree = () => until(async () => expect(await desktop.server.countPlayers()).toBe(0));
    await isFree();
    const player = desktop.play(speaker.system_name);
    await desktop.record('b.monitor').hearsTone();
    player.child.kill('SIGKILL');
    await isFree();
  });

  serverTest('stream devices return once after a renaming, a crash, an unloading and a new server', pace, async () => {
    const desktop = await startDesktop(kind);
    const { server } = desktop;
    const rocd = await desktop.startRocd();
    const address = await freeAddress();
    const microphone = await addMicrophone(rocd, address, { latency: '300ms' });
    const speaker = await addSpeaker(rocd, address);
    const muted = await addSpeaker(rocd, await freeAddress(), { mute: true });
    const everything = async () => [await desktop.names('sink'), await desktop.names('source')];
    const before = await everything();
    const isWhole = () =>
      until(async () => {
        expect(await everything()).toEqual(before);
        expect(await desktop.describe(muted)).toContain('Mute: yes');
      });
    const carriesSound = async () => {
      await isWhole();
      desktop.play(speaker.system_name);
      // The end of the previous player's tone may still be in the buffers.
      await desktop.record(microphone.system_name).hearsTone({ afterMs: 1000 });
    };
    const recording = desktop.record(microphone.system_name);
    const player = desktop.play(speaker.system_name);
    await recording.hearsTone();

    // The applications are started only once, and so have to be kept on their devices.
    await rocd.kill();
    await recording.hearsNothing();
    await rocd.restart();
    await isWhole();
    for (const device of [speaker, microphone, muted])
      await rocd.ok('PUT', pathOf(device), { display_name: 'Renamed' });
    // A renaming makes the device anew, and that gap has yet to pass through the buffers.
    const listeners = [recording, desktop.record(microphone.system_name)];
    await Promise.all(listeners.map((listener) => listener.hearsTone({ afterMs: 1500 })));
    expect(await desktop.describe(muted)).toContain('Mute: yes');
    player.child.kill();

    const modules = (await server.pactl('list', 'short', 'modules')).split('\n');
    for (const name of [`${microphone.system_name}.helper`, speaker.system_name]) {
      await server.pactl('unload-module', modules.find((line) => line.includes(`sink_name=${name} `)).split('\t')[0]);
    }
    await carriesSound();

    await server.stop();
    await rocd.until(pathOf(speaker), ({ state }) => expect(state).toBe('waiting'));
    await server.start();
    await carriesSound();
    const uids = (await rocd.ok('GET', '/stream_devices')).map((device) => device.device_uid);
    expect(uids).toEqual([microphone, speaker, muted].map((device) => device.device_uid));
  });

  serverTest('ordinary streams play to a virtual speaker and record from a virtual microphone', SLOW, async () => {
    const desktop = await startDesktop(kind);
    const rocd = await desktop.startRocd();
    const [first, second, third] = await Promise.all([0, 1, 2].map(freeAddress));
    const latency = '300ms';
    const add = (fields) => rocd.ok('POST', '/streams', fields);
    const [speaker, microphone] = [await addSpeaker(rocd, second), await addMicrophone(rocd, second, { latency })];
    const player = await add({ type: 'recv', from_address: [first], to_device: speaker.device_uid, latency });
    await add({ type: 'send', from_device: microphone.device_uid, to_address: [third] });
    await add({ type: 'recv', from_address: [third], to_device: (await findDevice(rocd, 'b')).device_uid, latency });
    const recording = desktop.record('b.monitor');
    desktop.send(first);
    // What a stall does to the first of three streams is heard only after the other two, 1.5 s later on PipeWire.
    await recording.hearsTone({ delayMs: 1500 });
    await rocd.ok('DELETE', pathOf(speaker));
    await rocd.until(`/streams/${player.stream_uid}`, ({ state }) => expect(state).toBe('waiting'));
    await recording.hearsNothing();
  });

  serverTest("a device has the server's volume, and default follows the server but not into a loop", async () => {
    const desktop = await startDesktop(kind);
    const { server } = desktop;
    const rocd = await desktop.startRocd();
    const { device_uid } = await findDevice(rocd, 'b');
    const path = `/devices/${device_uid}`;
    await server.pactl('set-sink-volume', 'b', '50%', '25%');
    await rocd.until(path, ({ volume }) => expect(volume).toBe(0.125));
    for (const volume of [0.5, 0, 1]) expect(await rocd.ok('PUT', path, { volume })).toMatchObject({ volume });
    expect(await server.pactl('get-sink-volume', 'b')).toMatch(/left: 65536 .*right: 3276[789] /);
    const monitorPath = `/devices/${(await findDevice(rocd, 'a.monitor')).device_uid}`;
    expect(await rocd.ok('PUT', monitorPath, { volume: 0.125 })).toMatchObject({ volume: 0.125 });
    expect(await server.pactl('get-source-volume', 'a.monitor')).toContain('left: 32768 ');
    await server.pactl('set-sink-volume', 'b', '100%', '100%');

    const address = await freeAddress();
    const fields = { type: 'recv', from_address: [address], to_device: 'default', latency: '300ms' };
    const stream = `/streams/${(await rocd.ok('POST', '/streams', fields)).stream_uid}`;
    const speaker = await addSpeaker(rocd, address);
    desktop.play(speaker.system_name);
    await server.pactl('set-default-sink', 'b');
    await rocd.until(stream, ({ current_device }) => expect(current_device).toBe(device_uid));
    await server.pactl('set-default-sink', speaker.system_name);
    await rocd.until('/status', ({ default_sink }) => expect(default_sink).toBe(speaker.device_uid));
    await desktop.record('b.monitor').hearsTone();
  });

  serverTest('a server that takes no more clients is named as the cause', pace, async () => {
    const desktop = await startDesktop(kind);
    const rocd = await desktop.startRocd();
    const fields = {
      type: 'recv',
      from_address: [await freeAddress()],
      to_device: (await findDevice(rocd, 'b')).device_uid,
    };
    const clients = [];
    onTestFinished(() => clients.forEach((client) => client.destroy()));
    while (clients.length < 64) {
      clients.push(connect(desktop.server.env.PULSE_SERVER.slice('unix:'.length)));
      // The server's backlog is short.
      await once(clients.at(-1), 'connect').catch(() => clients.pop());
    }
    const { status, body } = await rocd.call('POST', '/streams', fields);
    expect([status, body.message]).toEqual([503, expect.stringContaining('64 clients')]);
    clients.forEach((client) => client.destroy());
    await until(() => rocd.ok('POST', '/streams', fields));
  });

  serverTest('devices follow the server, and a stream waits for its own', pace, async () => {
    const desktop = await startDesktop(kind);
    const { server } = desktop;
    await server.stop();
    const rocd = await desktop.startRocd();
    const { sound_server, stream_devices } = await rocd.ok('GET', '/status');
    expect([sound_server.kind, stream_devices]).toEqual(['none', false]);
    expect(sound_server.reason).toMatch(/no PulseAudio or PipeWire server/);
    expect(namesOf(await rocd.ok('GET', '/devices'))).toEqual(
      expect.arrayContaining(['rocd.null_output', 'rocd.test_tone']),
    );

    await server.start();
    const sink = await findDevice(rocd, 'b');
    expect(sink).toMatchObject({
      type: 'sink',
      driver: kind,
      hardware_device: false,
      stream_device: false,
      mute: false,
    });
    expect(await findDevice(rocd, 'b.monitor')).toMatchObject({ type: 'source' });
    const path = `/devices/${sink.device_uid}`;
    expect(await rocd.ok('PUT', path, { mute: true })).toMatchObject({ mute: true });
    expect(await server.pactl('get-sink-mute', 'b')).toBe('Mute: yes');
    await server.pactl('set-sink-mute', 'b', '0');
    await rocd.until(path, ({ mute }) => expect(mute).toBe(false));

    const address = await freeAddress();
    const fields = { type: 'recv', from_address: [address], to_device: sink.device_uid, latency: '300ms' };
    const stream = `/streams/${(await rocd.ok('POST', '/streams', fields)).stream_uid}`;
    desktop.send(address);
    await rocd.until(stream, ({ state }) => expect(state).toBe('running'));
    await server.removeSink('b');
    await rocd.until(stream, ({ state }) => expect(state).toBe('waiting'));
    await until(async () => expect((await rocd.call('GET', path)).status).toBe(404));
    await until(async () => expect(await server.countPlayers()).toBe(0));
    await server.addSink('b');
    expect(await findDevice(rocd, 'b')).toEqual(sink);
    await desktop.record('b.monitor').hearsTone();
  });

  serverTest(
    'two daemons give their devices any name, keep helpers out of the way, and remove only their own',
    pace,
    async () => {
      const desktop = await startDesktop(kind, { sinks: [] });
      const { server } = desktop;
      const [first, second] = await Promise.all([desktop.startRocd(), desktop.startRocd()]);
      const microphone = await addMicrophone(first, await freeAddress());
      expect(await desktop.describe(microphone)).toContain('Monitor of Sink: n/a');
      await until(async () => expect(await server.pactl('get-default-sink')).toMatch(/placeholder$/));
      await server.addSink('a');
      await until(async () => expect(await server.pactl('get-default-sink')).toBe('a'));

      const speaker = await addSpeaker(first, await freeAddress());
      const other = await addSpeaker(second, await freeAddress());
      for (const display_name of AWKWARD_NAMES) {
        for (const device of [speaker, microphone]) {
          await first.ok('PUT', pathOf(device), { display_name });
          expect(await desktop.describe(device)).toContain(`\tDescription: ${display_name}\n`);
        }
      }
      expect(await server.pactl('get-default-sink')).toBe('a');
      const listed = ['a', 'a.monitor', 'rocd.null_output', 'rocd.test_tone', ...namesOf([speaker, microphone, other])];
      await second.until('/devices', (devices) => expect(namesOf(devices)).toEqual(listed.sort()));

      await first.ok('DELETE', pathOf(microphone));
      await until(async () => expect(await desktop.names('sink')).toEqual(['a', ...namesOf([speaker, other])]));
      await first.stop();
      await until(async () => expect(await desktop.names('sink')).toEqual(['a', other.system_name]));
      await second.stop();
      await until(async () => expect(await desktop.names('source')).toEqual(['a.monitor']));
    },
  );
});
