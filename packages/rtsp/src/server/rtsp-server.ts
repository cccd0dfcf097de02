import { once } from 'node:events';
import { createServer, type AddressInfo, type Server, type Socket } from 'node:net';
import { messageOf, RocError, socketAddress, type RocErrorCode } from '@roc/core';
import { lookUp, NotReadyError, preferredHosts, type LookUpOptions } from '@roc/netio';
import { formatRtspUrl } from '../rtsp-url.js';
import { formatMessage, response } from '../wire/message.js';
import { ServedClient, TICK_MS } from './served-client.js';
import type { RtspServerOptions } from './server-session.js';

const LISTEN_FAILURES: Readonly<Record<string, [RocErrorCode, string] | undefined>> = {
  EADDRINUSE: ['ADDRESS_IN_USE', 'the port is in use; stop the program that holds it, or choose another port'],
  EACCES: ['PERMISSION_DENIED', 'ports below 1024 need privileges; choose a higher port, such as 8554'],
  EADDRNOTAVAIL: ['ADDRESS_UNAVAILABLE', 'this machine has no such address; use one of its own, or 0.0.0.0 for all'],
};

/** Serves one path: to players if its media sends, and to publishers if it receives. */
export class RtspServer {
  /** With the port that was bound, and without credentials. */
  readonly url: string;
  private readonly clients = new Set<ServedClient>();
  private readonly timer = setInterval(() => this.clients.forEach((client) => client.tick()), TICK_MS);
  private hasBeenFull = false;
  private closing: Promise<void> | undefined;

  private constructor(
    private readonly server: Server,
    private readonly options: RtspServerOptions,
  ) {
    this.url = formatRtspUrl({ ...options.url, port: (server.address() as AddressInfo).port });
    server.on('connection', (socket) => this.admit(socket));
    server.on('error', (error) => options.logger.warn(`${this.url} could not take a connection: ${error.message}`));
  }

  static async listen(options: RtspServerOptions, lookUpOptions?: LookUpOptions): Promise<RtspServer> {
    const { url } = options;
    const [address] = preferredHosts(url.host, await lookUp(url.host, lookUpOptions));
    const { host, port, text } = socketAddress(address, url.port);
    const server = createServer();
    try {
      await once(server.listen({ host, port }), 'listening');
    } catch (cause) {
      const known = LISTEN_FAILURES[(cause as NodeJS.ErrnoException).code ?? ''];
      const [code, problem] = known ?? ['NETWORK_FAILURE', `${messageOf(cause)}; check the address`];
      const Failure = code === 'ADDRESS_UNAVAILABLE' ? NotReadyError : RocError;
      throw new Failure(code, `cannot listen on ${text}: ${problem}`, { cause });
    }
    return new RtspServer(server, options);
  }

  close(): Promise<void> {
    return (this.closing ??= this.finish());
  }

  /** Every connection comes in here, before any of its bytes is read. Media follows the address admitted. */
  private admit(socket: Socket): void {
    const { clients, options } = this;
    if (socket.remoteAddress === undefined) return void socket.destroy();
    const { media } = options;
    if (media.direction === 'receive' && media.admits?.(socket.remoteAddress) === false) return refuse(socket, 403);
    if (clients.size >= options.maxClients) {
      // Connections that do nothing must not keep listeners out.
      const loiterer = [...clients].find((client) => client.isLoitering);
      if (loiterer === undefined) return this.turnAway(socket);
      loiterer.connection.drop('its place was needed');
    }
    const client = new ServedClient(socket, options);
    clients.add(client);
    void client.gone.then(() => clients.delete(client));
  }

  private turnAway(socket: Socket): void {
    const { logger, maxClients } = this.options;
    if (!this.hasBeenFull) logger.warn(`more than ${maxClients} clients at once; raise \`maxClients\` to take them`);
    this.hasBeenFull = true;
    refuse(socket, 503);
  }

  private async finish(): Promise<void> {
    clearInterval(this.timer);
    this.server.close();
    for (const { connection } of this.clients) connection.end('the server is stopping');
    await Promise.all([...this.clients].map((client) => client.gone));
  }
}

function refuse(socket: Socket, status: 403 | 503): void {
  socket.on('error', () => undefined).resume();
  socket.end(formatMessage(response(status)), () => socket.destroy());
}
