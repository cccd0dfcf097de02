import type { Slot } from '../slot.js';

/** Give `listen` or `connect`: a URL such as `rtsp://user:password@host:8554/music`. The default port is 554. */
export interface RtspSlotOptions {
  /** Be the server: a sender serves players, and a receiver takes publishers. Port 0 picks a free port. */
  readonly listen?: string;
  /** Be the client: a sender publishes, and a receiver plays. A lost session is set up again. */
  readonly connect?: string;
  /** Default: `auto`, with which a server allows both, and a client takes TCP where UDP is refused or blocked. */
  readonly transport?: 'auto' | 'udp' | 'tcp';
  /** `user:password`, as they are, in place of those in the URL. A server asks for them, and a client gives them. */
  readonly credentials?: string;
  /** For `listen`: connections at once. Default: 1000. */
  readonly maxClients?: number;
  /** For `listen`: a client that is silent for this long is dropped. Default: `60s`. */
  readonly clientTimeout?: string;
  /** Wait in the background for a server, or an address to listen on, that is not there yet. Default: false, which fails. */
  readonly keepTrying?: boolean;
  /** The DiffServ code point of what is sent over UDP, 0 to 63. Linux only. */
  readonly dscp?: number;
}

/** A slot whose streams are set up by RTSP. Its `endpoints.source` is the URL, as bound and without credentials. */
export interface RtspSlot extends Slot {
  /** Resolves after `close`. It rejects if a client gives up, as when a server comes back with another password. */
  readonly finished: Promise<void>;
}

export function isRtsp(options: unknown): options is RtspSlotOptions {
  return typeof options === 'object' && options !== null && ('listen' in options || 'connect' in options);
}
