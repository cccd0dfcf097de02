import type { FecScheme, PacketWriter, SrtpKey } from '@roc/packet';

/** Where the packets of a sender's slot go. */
export interface SenderTransport {
  /** Names the other end in the log. */
  readonly name: string;
  readonly source: PacketWriter;
  /** Present with FEC. Its packets must leave from the same socket as the source packets. */
  readonly repair?: { readonly scheme: FecScheme; readonly writer: PacketWriter };
  readonly control?: PacketWriter;
  /** Whether it goes to a multicast group, or is broadcast, so that some may listen and never answer. @internal */
  readonly isGroup?: boolean;
  /** Present where each receiver gets a copy of its own, and only its own answers: how many there are. @internal */
  readonly listenerCount?: number;
  /** Whether it is normal that no RTCP comes back. Otherwise that gets a warning. @internal */
  readonly answerOptional?: boolean;
  /**
   * Whether the other end has the stream's description, and has chosen FEC or none, whatever `fecEncoding` says.
   * @internal
   */
  readonly isNegotiated?: boolean;
  /**
   * Whether players that know nothing of FEC may listen, too. Source packets then hide their footer from them.
   * @internal
   */
  readonly hidesFec?: boolean;
  /** It goes before the sender's own key. @internal */
  readonly slotKey?: SrtpKey;
  /** Present where it answers a call, which decides the FEC and the key. Its packets go in envelopes. @internal */
  readonly call?: { readonly srtpKey: SrtpKey | undefined };
}
