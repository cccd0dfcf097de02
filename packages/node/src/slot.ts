import { isIP } from 'node:net';
import { checkBoolean, checkKeys, RocError } from '@roc/core';
import { checkSocketOptions, isMulticast, parseSlot, type SlotEndpoints, type SlotUris } from '@roc/netio';
import { SrtpKey } from '@roc/packet';

/** The endpoints of one slot, such as `rtp+rs8m://0.0.0.0:10001`, and the settings of its sockets. */
export interface SlotOptions extends SlotUris {
  /** The interface on which to join or reach a multicast group, by address or name. Default: the system's choice. */
  readonly multicastInterface?: string;
  /** How many routers a multicast packet may cross, plus one. Default: 1, the local network. */
  readonly multicastTtl?: number;
  /** Lets other sockets that also ask for it bind the same address. Always so for a multicast group. */
  readonly reuseAddress?: boolean;
  /** The DiffServ code point of what is sent, 0 to 63; 46 asks for expedited forwarding. Linux only. */
  readonly dscp?: number;
  /** Wait in the background for a name, an address or an interface that is not there yet. Default: false, which fails. */
  readonly keepTrying?: boolean;
  /** A key for this slot alone, in place of the `srtpKey` of its sender or receiver. */
  readonly srtpKey?: string | Uint8Array;
}

/** A group of source, repair and control endpoints on a sender or a receiver. */
export interface Slot extends AsyncDisposable {
  /** With the ports that were really bound, where 0 was asked for. A slot that has to wait still shows 0. */
  readonly endpoints: SlotUris;
  /** On a sender, with `describe` or `announce`: the SDP text from which a receiver or any player can play the slot. */
  readonly sdp?: string;
  /** Removes the slot, and leaves the others running. */
  close(): Promise<void>;
}

export type SocketSettings = Omit<SlotOptions, keyof SlotUris>;
export type PortSettings = Omit<SocketSettings, 'keepTrying' | 'srtpKey'>;

export function splitSlotOptions(
  options: SlotOptions,
  otherKeys: readonly string[] = [],
): { endpoints: SlotEndpoints; settings: PortSettings; keepTrying: boolean; slotKey: SrtpKey | undefined } {
  const socketKeys = ['multicastInterface', 'multicastTtl', 'reuseAddress', 'dscp', 'keepTrying', 'srtpKey'];
  checkKeys(options, ['source', 'repair', 'control', ...socketKeys, ...otherKeys]);
  const { source, repair, control, multicastInterface, multicastTtl, reuseAddress, dscp, keepTrying = false } = options;
  const endpoints = parseSlot({ source, repair, control });
  const settings = { multicastInterface, multicastTtl, reuseAddress, dscp };
  checkSocketOptions(settings);
  const slotKey = slotKeyOf(options);
  return { endpoints, settings, keepTrying: checkBoolean('keepTrying', keepTrying), slotKey };
}

export function slotKeyOf({ srtpKey }: SocketSettings): SrtpKey | undefined {
  return srtpKey === undefined ? undefined : new SrtpKey(srtpKey);
}

/** Whether a socket that has been opened for `host` stays right whatever the network does: it has no name, group or zone. */
export function isFixed(host: string | undefined): boolean {
  return host === undefined || (isIP(host) !== 0 && !host.includes('%') && !isMulticast(host));
}

/** Awaits `step`, and lays a failure that names no option of its own at the door of `option`. */
export async function blaming<Result>(option: string, step: Promise<Result>): Promise<Result> {
  try {
    return await step;
  } catch (error) {
    if (!(error instanceof RocError) || error.option !== undefined) throw error;
    throw new RocError(error.code, error.message, { option, cause: error });
  }
}
