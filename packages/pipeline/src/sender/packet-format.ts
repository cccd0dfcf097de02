import type { FrameEncoder } from '@roc/audio';
import { checkBlockOptions } from '@roc/fec';
import { FecComposer, FecExtensionComposer, RtpComposer, SrtpComposer, type Composer } from '@roc/packet';
import { ENVELOPE_BYTES } from '../answers/envelope.js';
import type { Notices } from '../notices.js';
import type { SenderConfig } from '../options/sender-config.js';
import { createEncoder } from './create-encoder.js';
import { FooterCover } from './footer-cover.js';
import type { SenderTransport } from './sender-transport.js';

/** How a slot's packets are written. */
export interface PacketFormat {
  /** Equal for slots whose packets differ only in their numbers, and which can therefore share an encoder. */
  readonly name: string;
  readonly composer: Composer;
  readonly repairComposer: Composer | undefined;
  /** Whether RTP's padding is taken, to hide the footer. */
  readonly avoidsPadding: boolean;
  readonly createEncoder: () => FrameEncoder;
}

export function packetFormat(config: SenderConfig, transport: SenderTransport, notices: Notices): PacketFormat {
  const { srtpKey, sourceCount, repairCounts } = config;
  const { repair, hidesFec = false, isNegotiated = false, call } = transport;
  const envelopeBytes = call ? ENVELOPE_BYTES : 0;
  const block = repair && { scheme: repair.scheme, sourceCount, repairCount: repairCounts[repair.scheme] };
  if (block) checkBlockOptions(block);
  const extension = block && hidesFec && srtpKey && new FecExtensionComposer(block.scheme, srtpKey.tagBytes);
  const cover = block && hidesFec && !srtpKey ? FooterCover.create(sourceCount, notices) : undefined;
  /** The part that FEC covers: all but a footer. */
  const symbol = srtpKey ? new SrtpComposer(srtpKey, extension || new RtpComposer()) : (cover ?? new RtpComposer());
  const repairComposer = block && new FecComposer(block.scheme, 'repair');
  return {
    name: [block?.scheme, block && hidesFec, isNegotiated, envelopeBytes, srtpKey?.tagBytes].join(),
    composer: block && !extension ? new FecComposer(block.scheme, 'source', symbol) : symbol,
    repairComposer,
    avoidsPadding: cover !== undefined,
    createEncoder() {
      // Repair packets are the larger ones: a whole RTP packet behind their own header.
      const overheadBytes = envelopeBytes + symbol.overheadBytes + (repairComposer?.overheadBytes ?? 0);
      const encoder = createEncoder(config, overheadBytes, isNegotiated, notices);
      try {
        if (block) checkBlockOptions(block, symbol.overheadBytes + encoder.maxPayloadBytes);
      } catch (error) {
        encoder.close?.();
        throw error;
      }
      return encoder;
    },
  };
}
