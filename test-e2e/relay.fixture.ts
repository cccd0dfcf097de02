import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { onTestFinished } from './running-test.fixture.js';

const HOST = '127.0.0.1';

async function openSocket() {
  const socket = createSocket({ type: 'udp4', recvBufferSize: 1 << 21 });
  await once(socket.bind(0, HOST), 'listening');
  return socket;
}

/**
 * Stands in front of those of a receiver's endpoints that are of `kinds`, and loses what `loses` picks on the way there.
 * What the receiver sends back goes on to whoever last sent to that endpoint.
 */
export async function relay(endpoints, loses: (bytes: Buffer, kind: string) => boolean, kinds = ['source', 'repair']) {
  const sockets = [await openSocket()];
  onTestFinished(() => sockets.forEach((socket) => socket.close()));
  const front = { ...endpoints };
  for (const kind of kinds.filter((kind) => endpoints[kind])) {
    const [socket, port] = [await openSocket(), Number(new URL(endpoints[kind]).port)];
    sockets.push(socket);
    front[kind] = endpoints[kind].replace(/\d+$/, socket.address().port);
    let senderPort: number;
    socket.on('message', (bytes, from) => {
      senderPort = from.port;
      if (!loses(bytes, kind)) sockets[0].send(bytes, port, HOST);
    });
    sockets[0].on('message', (bytes, from) => from.port === port && socket.send(bytes, senderPort, HOST));
  }
  return front;
}

/**
 * Loses every `every`-th source and repair packet, from number `first` on. A regular pattern keeps every block
 * repairable, however the two kinds interleave.
 */
export function lossyRelay(endpoints, { every, first = 0 }) {
  const counts = { source: -first, repair: -first };
  return relay(endpoints, (_, kind) => counts[kind]++ % every === 0 && counts[kind] > 0);
}

/**
 * Loses the first copy of each RTP packet that `picks` chooses by its place in the stream. Copies pass, and so does all
 * of another SSRC, but no repair packet. `lost` counts the losses, and `copies` what has come again in either form.
 */
export function firstCopies(picks: (index: number, bytes: Buffer) => boolean) {
  let first: Buffer | undefined;
  const seen = new Set<number>();
  const loss = {
    lost: 0,
    copies: 0,
    loses(bytes: Buffer, kind = 'source'): boolean {
      if (kind !== 'source') return kind === 'repair';
      first ??= Buffer.from(bytes);
      const index = (bytes.readUInt16BE(2) - first.readUInt16BE(2)) & 0xffff;
      if (bytes.readUInt32BE(8) !== first.readUInt32BE(8) || seen.has(index)) return (loss.copies++, false);
      seen.add(index);
      return picks(index, bytes) && ++loss.lost > 0;
    },
  };
  return loss;
}
