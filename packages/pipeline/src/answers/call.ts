import type { FecScheme, PacketWriter, SrtpKey } from '@roc/packet';

/** A sender's slot, as the answers to it see it. @internal */
export interface Call {
  readonly ssrc: number;
  readonly fec: FecScheme | undefined;
  readonly srtpKey: SrtpKey | undefined;
  /** Sends a packet as it is to the control port that was called. */
  readonly control: PacketWriter;
}
