import { connect as connectTcp, isIP } from 'node:net';
import { Duplex } from 'node:stream';

const ICY = 'ICY';

/** A connection to a URL's server. Old Shoutcast answers `ICY 200 OK`, which this turns into HTTP that Node can parse. */
export async function connect(url: URL): Promise<Duplex & { readonly isIcy: boolean }> {
  const host = url.hostname.replace(/^\[|\]$/g, '');
  const socket =
    url.protocol === 'https:'
      ? (await import('node:tls')).connect({ host, port: Number(url.port || 443), servername: isIP(host) ? '' : host })
      : connectTcp({ host, port: Number(url.port || 80) });
  const duplex = new Duplex({
    read: () => void socket.resume(),
    write: (bytes: Buffer, _encoding, done) => (socket.write(bytes), done()),
    destroy: (error, done) => (socket.destroy(), done(error)),
  });
  const connection = Object.assign(duplex, { isIcy: false });
  let head: Buffer | undefined = Buffer.alloc(0);
  socket.on('data', (bytes: Buffer) => {
    if (head) {
      head = Buffer.concat([head, bytes]);
      if (head.length < ICY.length) return;
      connection.isIcy = head.toString('latin1', 0, ICY.length) === ICY;
      bytes = connection.isIcy ? Buffer.concat([Buffer.from('HTTP/1.0'), head.subarray(ICY.length)]) : head;
      head = undefined;
    }
    if (!connection.push(bytes)) socket.pause();
  });
  socket.on('end', () => connection.push(null));
  socket.on('error', (error: Error) => connection.destroy(error));
  return connection;
}
