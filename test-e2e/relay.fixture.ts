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
 * Stands in front of a receiver's source and repair endpoints, and loses every `every`-th packet of each, from
 * number `first` on. A regular pattern keeps every block repairable, however the two kinds interleave.
 */
export async function lossyRelay(endpoints, { every, first = 0 }) {
  const sockets = [await openSocket()];
  onTestFinished(() => sockets.forEach((socket) => socket.close()));
  const front = { ...endpoints };
  for (const kind of ['source', 'repair'].filter((kind) => endpoints[kind])) {
    const socket = await openSocket();
    sockets.push(socket);
    front[kind] = endpoints[kind].replace(/\d+$/, socket.address().port);
    let count = -first;
    socket.on('message', (bytes) => {
      if (count++ % every !== 0 || count <= 0) sockets[0].send(bytes, Number(new URL(endpoints[kind]).port), HOST);
    });
  }
  return front;
}
