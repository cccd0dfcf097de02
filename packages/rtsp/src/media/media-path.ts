import type { Logger, SocketAddress } from '@roc/core';
import type { FecScheme, Packet, PacketFactory, PacketWriter, PacketKind } from '@roc/packet';
import type { SessionDescription, StreamDescription } from '@roc/sdp';
import type { RtspCredentials, RtspUrl } from '../rtsp-url.js';

/** The way that packets take between the two ends of a session, over UDP or TCP. It is polled, as a `UdpPort` is. */
export interface MediaPath {
  readonly protocol: 'udp' | 'tcp';
  /** The other end of the RTSP connection. Only a player exchanges packets with another host than this: its server's. */
  readonly peer: SocketAddress;
  readonly fec: FecScheme | undefined;
  /** Packets taken from the peer so far. */
  readonly receivedPackets: number;
  /** Takes over the reference. */
  send(kind: PacketKind, packet: Packet): void;
  flush(): void;
  receive(kind: PacketKind, writer: PacketWriter): void;
  /** Over UDP, for a sender: as `UdpPort.onReadable`, of the port for RTCP. @internal */
  onControl?(listener: (() => void) | undefined): void;
  /** One of them resolves when a packet is waiting, or on abort or close. */
  readable(signal: AbortSignal): Promise<void>[];
  close(): Promise<void>;
}

/** For `RTP-Info`: the next packet of a stream. */
export interface StreamPosition {
  readonly sequenceNumber: number;
  readonly timestamp: number;
}

/** The audio of one session. It begins paused. */
export interface MediaStream {
  start(): StreamPosition | undefined;
  pause(): void;
  /** Called just before the path closes. `orderly` is false where the peer was lost. */
  close(orderly: boolean): void;
}

interface Media {
  /** The FEC schemes that this end can use, the preferred one first. */
  readonly schemes: readonly FecScheme[];
}

export interface SendingMedia extends Media {
  readonly direction: 'send';
  readonly formats: StreamDescription['formats'];
  /** Whether the packets are SRTP. */
  readonly isSecure?: boolean;
  open(path: MediaPath): MediaStream;
}

export interface ReceivingMedia extends Media {
  readonly direction: 'receive';
  readonly maxPacketBytes: number;
  /** For a server: whether a publisher at this address may connect. Default: any. */
  readonly admits?: (host: string) => boolean;
  /** Picks the stream to take, or throws if none will do. */
  choose(description: SessionDescription): ChosenStream;
}

export interface ChosenStream {
  readonly stream: StreamDescription;
  open(path: MediaPath): MediaStream;
}

/** What a client and a server share. */
export interface RtspEndOptions {
  readonly url: RtspUrl;
  /** Default: those of the URL. */
  readonly credentials?: RtspCredentials;
  readonly media: SendingMedia | ReceivingMedia;
  readonly transport: 'auto' | 'udp' | 'tcp';
  readonly dscp?: number;
  readonly packets: PacketFactory;
  readonly logger: Logger;
}
