import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { endOf, fakeTimers, mockServer, SDP, until } from '../peers.fixture.js';
import { RtspClient } from './rtsp-client.js';

async function socketOn(host: string) {
  const socket = createSocket('udp4');
  onTestFinished(() => void socket.close());
  await once(socket.bind(0, host), 'listening');
  const received: string[] = [];
  socket.on('message', (bytes) => received.push(String(bytes)));
  return { socket, host, port: socket.address().port, received };
}

/** Plays from a server on 127.0.0.1, whose answer to SETUP over UDP has these `fields`. */
async function play(fields: string, transport = 'auto') {
  fakeTimers();
  const { url } = await mockServer(({ Transport }) =>
    /client_port/.test(Transport) ? { Transport: `${Transport};${fields}` } : undefined,
  );
  const end = { ...endOf('receive', url), keepTrying: false, transport };
  const client = await RtspClient.connect(end);
  onTestFinished(() => client.close());
  const [path] = end.paths;
  const heard: string[] = [];
  const writer = { write: (packet) => (heard.push(Buffer.from(packet.data.view()).toString()), packet.release()) };
  /** Sends one datagram to the player, and has the player poll until it has judged it. */
  const deliver = async ({ socket }, text: string, kind = 'source') => {
    const before = path.receivedPackets + path.strayPackets;
    socket.send(text, path.ports[kind === 'source' ? 0 : 1], '127.0.0.1');
    await until(() => (path.receive(kind, writer), path.receivedPackets + path.strayPackets > before));
  };
  return { ...end, path, heard, deliver };
}

// Only Linux has all of 127.0.0.0/8 on loopback.
describe.runIf(process.platform === 'linux')('a player whose server has several addresses', () => {
  it('takes the stream from `source=`, opens the way to there, and answers there', async () => {
    const [audio, control] = [await socketOn('127.0.0.2'), await socketOn('127.0.0.2')];
    const { path, packets, heard, deliver, events } = await play(`source=127.0.0.2;server_port=9-${control.port}`);
    await deliver(audio, 'audio');
    path.send('control', packets.copyOf(Buffer.from('report')));
    path.flush();
    await until(() => control.received.length === 2);
    vi.advanceTimersByTime(5000);
    expect([heard, control.received, events]).toEqual([['audio'], ['', 'report'], ['start']]);
  });

  it('takes the stream from the address of the connection, whatever `source=` says', async () => {
    const server = await socketOn('127.0.0.1');
    const { path, packets, heard, deliver } = await play(`source=127.0.0.9;server_port=9-${server.port}`);
    await deliver(server, 'audio');
    path.send('control', packets.copyOf(Buffer.from('report')));
    path.flush();
    await until(() => server.received.includes('report'));
    expect(heard).toEqual(['audio']);
  });

  it.each(['', 'source=camera.test;', 'source=0.0.0.0;'])('knows the server by its port after %j', async (source) => {
    const [server, stranger] = [await socketOn('127.0.0.2'), await socketOn('127.0.0.3')];
    const { heard, deliver } = await play(`${source}server_port=${server.port}`);
    for (const from of [stranger, server, stranger, server]) await deliver(from, from.host);
    expect(heard).toEqual(['127.0.0.2', '127.0.0.2']);
  });

  it.each([
    ['audio comes from an unknown address', '127.0.0.2', 'source'],
    ['only RTCP comes', '127.0.0.1', 'control'],
  ])('takes TCP, and says so, when %s', async (_, host, kind) => {
    const { deliver, paths, log } = await play('server_port=9');
    await deliver(await socketOn(host), 'packet', kind);
    vi.advanceTimersByTime(3000);
    await until(() => paths.length === 2);
    vi.advanceTimersByTime(3000);
    expect(paths[1].protocol).toBe('tcp');
    expect(log.join('\n')).toMatch(/over UDP; trying TCP[^]*has sent no audio yet/);
  });

  it('bears a pause, but takes TCP when the stream moves to an unknown address', async () => {
    const [before, after] = [await socketOn('127.0.0.1'), await socketOn('127.0.0.2')];
    const { deliver, paths, events } = await play('server_port=9');
    await deliver(before, 'audio');
    vi.advanceTimersByTime(5000);
    expect(events).toEqual(['start']);
    for (let tick = 0; tick < 12; tick++) {
      await deliver(after, 'audio');
      vi.advanceTimersByTime(250);
    }
    await until(() => paths.length === 2);
    expect(paths[1].protocol).toBe('tcp');
  });

  it('names the unknown address when it must stay on UDP', async () => {
    const server = await socketOn('127.0.0.2');
    const { deliver, log } = await play('server_port=9', 'udp');
    await deliver(server, 'audio');
    vi.advanceTimersByTime(3000);
    expect(log.at(-1)).toMatch(new RegExp(`come from 127.0.0.2:${server.port}, .*\`transport\` to tcp`));
  });
});

it('plays a camera whose description has a broken address', async () => {
  const body = SDP.replace('v=0\r\n', 'v=0\r\nc=IN IPV4 0.0.0.0\r\n');
  const { url } = await mockServer(({ method }) => (method === 'DESCRIBE' ? { body } : undefined));
  const end = { ...endOf('receive', url), keepTrying: false };
  await (await RtspClient.connect(end)).close();
  expect(end.events).toEqual(['start', 'close']);
});

it('with keepTrying, lets the caller go on while a server does not answer', async () => {
  fakeTimers();
  const { url, requests } = await mockServer(() => null);
  const end = { ...endOf('receive', url), keepTrying: true };
  const connecting = RtspClient.connect(end);
  await until(() => requests.length > 0);
  vi.advanceTimersByTime(2000);
  const client = await connecting;
  await client.close();
  await expect(client.finished).resolves.toBeUndefined();
});
