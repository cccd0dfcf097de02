import { randomInt } from 'node:crypto';
import type { SenderSlot } from '@roc/pipeline';
import { formatSdp, type StreamDescription } from '@roc/sdp';

export type Destination = Pick<StreamDescription, 'host' | 'port' | 'ttl' | 'repair' | 'control'>;

/** The SDP text of what a slot sends from the address `originHost`. */
export function describeSlot(slot: SenderSlot, to: Destination, originHost: string, name = 'Roc'): string {
  return formatSdp({
    name,
    origin: { id: String(randomInt(1, 2 ** 32)), version: '1', host: originHost },
    streams: [{ ...to, formats: [slot.format], packetTimeMs: slot.packetTimeMs, isSecure: slot.isSecure }],
  });
}
