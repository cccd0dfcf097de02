import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { connect, createServer, type AddressInfo } from 'node:net';
import { freePorts } from './free-ports.fixture.js';
import { onTestFinished } from './running-test.fixture.js';

const HOST = '127.0.0.1';
const RTP_HEADER_BYTES = 12;

/**
 * Stands in front of an RTSP server for one client, and puts ports of its own in place of the two ends' RTP and RTCP
 * ports. It loses the RTP packets that `loses` picks, and hides the offer of FEC. `started` waits for PLAY or RECORD.
 */
export async function lossyRtspRelay(serverUrl: string, loses: (bytes: Buffer) => boolean) {
  const url = new URL(serverUrl);
  const serverPort = Number(url.port);
  const [port] = await freePorts(1);
  const real = { client: 0, server: 0 };
  let sender: keyof typeof real = 'server';
  const sockets: Socket[] = [0, 1].map((offset) => {
    const socket = createSocket({ type: 'udp4', recvBufferSize: 1 << 21 }).bind(port + offset, HOST);
    return socket.on('message', (bytes, from) => {
      const to = from.port === real.client + offset ? real.server : real.client;
      const isLost = from.port === real[sender] && bytes.length > RTP_HEADER_BYTES && loses(bytes);
      if (to > 0 && !isLost) socket.send(bytes, to + offset, HOST);
    });
  });

  let onStart: () => void;
  const started = new Promise<void>((resolve) => (onStart = resolve));
  const server = createServer((client) => {
    const upstream = connect(serverPort, HOST);
    let isStarting = false;
    for (const [end, from, to] of [
      ['client', client, upstream],
      ['server', upstream, client],
    ] as const) {
      from.on('error', () => to.destroy()).on('end', () => to.end());
      from.on('data', (bytes: Buffer) => {
        const text = bytes.toString('latin1').replace(/^x-roc-repair:.*\r\n/im, '');
        const swap = (_: string, name: string, first: string) => {
          if (name === end) real[end] = Number(first);
          return `${name}_port=${name === end ? `${port}-${port + 1}` : `${real.client}-${real.client + 1}`}`;
        };
        to.write(text.replace(/(client|server)_port=(\d+)-\d+/g, swap), 'latin1');
        if (text.startsWith('ANNOUNCE ')) sender = 'client';
        if (isStarting && end === 'server') onStart();
        isStarting ||= /^(PLAY|RECORD) /.test(text);
      });
    }
  });
  await once(server.listen(0, HOST), 'listening');
  onTestFinished(() => [server, ...sockets].forEach((each) => each.close()));
  url.port = String((server.address() as AddressInfo).port);
  return { url: url.href, started };
}
