import type { SocketAddress } from '@roc/core';
import type { Pair } from '../wire/transport-header.js';

/** Another address takes over only after this long without a packet, so that it cannot break into a running stream. */
const TAKE_OVER_MS = 1000;

/**
 * Tells the packets of the other end from those of strangers. It always knows the address of the RTSP connection.
 *
 * A server with several addresses may send from another. It can name that one as `source=`. If it does not, its packets
 * are known by their port, which it has told to this client alone.
 */
export class PeerFilter {
  /** Where the latest packet that passed came from. */
  host: string;
  private source: string | undefined;
  private serverPorts: Pair | undefined;
  private passedMs = -Infinity;

  constructor(private readonly peerHost: string) {
    this.host = peerHost;
  }

  /** The addresses from which packets are expected. */
  get expectedHosts(): string[] {
    return [...new Set([this.peerHost, this.source ?? this.peerHost])];
  }

  /** For a player: what the server has answered to SETUP. `source` must be a canonical address. */
  trustServer(source: string | undefined, serverPorts: Pair | undefined): void {
    this.source = source;
    this.serverPorts = serverPorts;
  }

  passes({ host, port }: SocketAddress, timeMs: number): boolean {
    const isKnown = host === this.host || host === this.peerHost || host === this.source;
    if (!isKnown && !(this.serverPorts?.includes(port) && timeMs - this.passedMs >= TAKE_OVER_MS)) return false;
    this.host = host;
    this.passedMs = timeMs;
    return true;
  }
}
