import { Status, type Slice } from '@roc/core';
import type { FecScheme, Packet } from '../packet.js';
import type { Parser } from '../parser.js';
import {
  fecLayout,
  LDPC_BLOCK_AT,
  LDPC_INDEX_AT,
  RS8M_BLOCK_AT,
  RS8M_INDEX_AT,
  SOURCE_COUNT_AT,
  TOTAL_COUNT_AT,
  type FecLayout,
  type FecRole,
} from './fec-layout.js';

/**
 * Reads a FECFRAME payload ID (RFC 6363) and hands the symbol to `inner`. Rejects an empty symbol, and an ID that
 * names no place in a possible block. A rejected packet gains no flags.
 */
export class FecParser implements Parser {
  private readonly layout: FecLayout;

  constructor(
    scheme: FecScheme,
    role: FecRole,
    private readonly inner?: Parser,
  ) {
    this.layout = fecLayout(scheme, role);
  }

  /** The block of a repair packet, without parsing the rest. Undefined if it is too short. @internal */
  repairBlockOf(datagram: Slice): number | undefined {
    const { scheme, idBytes } = this.layout;
    if (datagram.length <= idBytes) return undefined;
    return datagram.getUint16(scheme === 'rs8m' ? RS8M_BLOCK_AT : LDPC_BLOCK_AT);
  }

  parse(packet: Packet, slice: Slice): Status {
    const { scheme, isRepair, hasTotalCount, idBytes, maxSymbols, flags } = this.layout;
    const symbolBytes = slice.length - idBytes;
    if (symbolBytes <= 0) return Status.BadPacket;

    const { fec } = packet;
    const id = fec.payloadId.within(slice, isRepair ? 0 : symbolBytes, idBytes);
    fec.symbol.within(slice, isRepair ? idBytes : 0, symbolBytes);
    fec.scheme = scheme;
    fec.blockNumber = id.getUint16(scheme === 'rs8m' ? RS8M_BLOCK_AT : LDPC_BLOCK_AT);
    fec.symbolIndex = scheme === 'rs8m' ? id.getUint8(RS8M_INDEX_AT) : id.getUint16(LDPC_INDEX_AT);
    fec.sourceCount = id.getUint16(SOURCE_COUNT_AT);
    fec.totalCount = hasTotalCount ? id.getUint16(TOTAL_COUNT_AT) : 0;

    if (fec.sourceCount === 0 || fec.sourceCount > maxSymbols) return Status.BadPacket;
    if (isRepair !== fec.symbolIndex >= fec.sourceCount) return Status.BadPacket;
    if (fec.symbolIndex >= (hasTotalCount ? fec.totalCount : maxSymbols)) return Status.BadPacket;

    const status = this.inner?.parse(packet, fec.symbol) ?? Status.Ok;
    if (status === Status.Ok) packet.flags |= flags;
    return status;
  }
}
