import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { dial, endOf, fakeTimers, SDP, until } from '../peers.fixture.js';
import { RtspServer } from './rtsp-server.js';

const TCP = { Transport: 'RTP/AVP/TCP;unicast;interleaved=4-5' };

async function serve(direction, options = {}) {
  const end = { ...endOf(direction, 'rtsp://127.0.0.1:0/music'), maxClients: 9, clientTimeoutMs: 60_000, ...options };
  const server = await RtspServer.listen(end);
  onTestFinished(() => server.close());
  return { ...end, url: server.url };
}

async function udpSocket(host: string) {
  const socket = createSocket('udp4');
  onTestFinished(() => void socket.close());
  await once(socket.bind(0, host), 'listening');
  return socket;
}

describe('RtspServer', () => {
  it('takes a player through a session', async () => {
    const { url, events } = await serve('send');
    const { ask } = await dial(url);
    expect((await ask('DESCRIBE', {}, { path: 'al' })).status).toBe(404);
    expect((await ask('ANNOUNCE')).status).toBe(405);
    expect((await ask('PLAY')).status).toBe(454);
    expect((await ask('SETUP', { Transport: 'RTP/AVP;multicast' })).status).toBe(461);
    expect((await ask('DESCRIBE'))['Content-Base']).toBe(`${url}/`);
    expect(await ask('SETUP', TCP, { path: '/trackID=0' })).toMatchObject(TCP);
    expect((await ask('PLAY'))['RTP-Info']).toBe(`url=${url}/trackID=0;seq=7;rtptime=9`);
    for (const method of ['PAUSE', 'PLAY', 'GET_PARAMETER', 'TEARDOWN']) expect((await ask(method)).status).toBe(200);
    expect(events).toEqual(['start', 'pause', 'start', 'close']);
  });

  it('offers resending to GStreamer alone, and agrees to its profile', async () => {
    const { ask } = await dial((await serve('send')).url);
    const mediaFor = async (agent) =>
      /m=[^]*/.exec(Buffer.from((await ask('DESCRIBE', { 'User-Agent': agent })).body))[0];
    expect(await mediaFor('Lavf59.27.100')).toBe(
      'm=audio 0 RTP/AVP 10\r\na=rtpmap:10 L16/44100/2\r\na=control:trackID=0\r\n',
    );
    expect(await mediaFor('GStreamer/1.22.0')).toMatch(
      /AVPF 10 127\r[^]*127 rtx\/44100[^]*apt=10\r[^]*rtcp-fb:10 nack/,
    );
    const Transport = 'RTP/AVPF/TCP;unicast;interleaved=4-5';
    expect(await ask('SETUP', { Transport }, { path: '/trackID=0' })).toMatchObject({ Transport });
  });

  it('sends to whoever asked, whatever destination is named, and without FEC to a stranger', async () => {
    const { url, paths, packets } = await serve('send');
    const socket = await udpSocket('127.0.0.1');
    const Transport = `RTP/AVP;unicast;destination=127.0.0.2;client_port=${socket.address().port}`;
    expect((await (await dial(url)).ask('SETUP', { Transport })).Transport).toMatch(/;server_port=\d*[02468]-\d+$/);
    paths[0].send('source', packets.copyOf(Buffer.from('audio')));
    paths[0].flush();
    expect([`${(await once(socket, 'message'))[0]}`, paths[0].fec]).toEqual(['audio', undefined]);
  });

  it.runIf(process.platform === 'linux')("takes packets only from the publisher's address", async () => {
    const { url, paths } = await serve('receive');
    const { ask } = await dial(url);
    const [own, other] = [await udpSocket('127.0.0.1'), await udpSocket('127.0.0.2')];
    await ask('ANNOUNCE', {}, { body: SDP });
    await ask('SETUP', TCP, { path: '/v' });
    const answer = await ask('SETUP', { Transport: `RTP/AVP;client_port=${own.address().port}` }, { path: '/a' });
    const port = Number(/server_port=(\d+)/.exec(answer.Transport)[1]);
    await new Promise((sent) => other.send('other', port, '127.0.0.1', sent));
    own.send('own', port, '127.0.0.1');
    const heard = [];
    const write = (packet) => heard.push(`${Buffer.from(packet.data.view())}`);
    await until(() => (paths[0].receive('source', { write }), heard.length > 0));
    expect([heard, paths.length]).toEqual([['own'], 1]);
  });

  it('times out a slow connection and a silent session, but not one that is kept alive', async () => {
    fakeTimers();
    const { url, events } = await serve('send');
    const [slow, silent, alive] = [await dial(url), await dial(url), await dial(url)];
    await silent.ask('SETUP', TCP);
    await alive.ask('SETUP', TCP);
    vi.advanceTimersByTime(10_000);
    await slow.ask('OPTIONS');
    slow.socket.write('DESCR');
    vi.advanceTimersByTime(6000);
    await slow.connection.closed;
    await alive.ask('GET_PARAMETER');
    expect(events).toEqual([]);
    vi.advanceTimersByTime(45_000);
    await until(() => events.length > 0);
    expect([(await alive.ask('PLAY')).status, events]).toEqual([200, ['lost', 'start']]);
  });

  it('turns away a client too many, unless another only loiters', async () => {
    fakeTimers();
    const { url } = await serve('send', { maxClients: 1 });
    const loiterer = await dial(url);
    expect((await (await dial(url)).next()).status).toBe(503);
    vi.advanceTimersByTime(2000);
    expect((await (await dial(url)).ask('SETUP', TCP)).status).toBe(200);
    await loiterer.connection.closed;
  });

  it('ends a connection after too large a request, and after three wrong passwords', async () => {
    const { url } = await serve('send', { credentials: { user: 'ann', password: 'secret' } });
    const [large, guesser] = [await dial(url), await dial(url)];
    expect((await large.ask('DESCRIBE', { 'Content-Length': '1000000000' })).status).toBe(413);
    for (const method of ['DESCRIBE', 'SETUP', 'PLAY']) {
      expect((await guesser.ask(method, { Authorization: `Basic ${btoa('ann:guess')}` })).status).toBe(401);
    }
    await Promise.all([large.connection.closed, guesser.connection.closed]);
  });

  it('drops a player that stops reading, while another gets every packet', async () => {
    const { url, paths, packets, log } = await serve('send');
    const [stuck, brisk] = [await dial(url), await dial(url)];
    await stuck.ask('SETUP', TCP);
    await brisk.ask('SETUP', TCP);
    stuck.socket.pause();
    let [sent, heard] = [0, 0];
    brisk.connection.channels.set(4, () => heard++);
    while (log.length === 0 && sent < 2000) {
      for (const path of paths) {
        path.send('source', packets.copyOf(new Uint8Array(60_000)));
        path.flush();
      }
      sent++;
      await until(() => heard === sent);
    }
    expect([log, packets.inUse]).toEqual([[expect.stringMatching(/cannot keep up/)], 0]);
  });
});
