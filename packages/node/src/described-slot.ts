import { networkInterfaces } from 'node:os';
import { badOption } from '@roc/core';
import { formatEndpoint, isMulticast, type Protocol } from '@roc/netio';
import type { ReceiverPipeline } from '@roc/pipeline';
import { chooseStream } from './choose-stream.js';
import { transportOf, type DescribedTransport } from './described-stream.js';
import { slotKeyOf, type SlotOptions, type SocketSettings } from './slot.js';

/** A receiver's slot whose endpoints and encodings come from a session description. */
export interface DescribedSlotOptions extends SocketSettings {
  /** The text of an SDP file, or its bytes in any usual encoding. */
  readonly sdp: string | Uint8Array;
}

export interface DescribedSlot {
  readonly options: SlotOptions;
  readonly transport: DescribedTransport;
  /** The description names no RTCP port, so we try the next one up, and can do without it. */
  readonly isControlGuessed: boolean;
  /** RTCP shares the source port. */
  readonly isControlMuxed: boolean;
}

export function isDescribed(options: unknown): options is DescribedSlotOptions {
  return (options as Partial<DescribedSlotOptions> | undefined)?.sdp !== undefined;
}

/** What to bind for a description. */
export function readDescribedSlot(
  { sdp, ...settings }: DescribedSlotOptions,
  pipeline: ReceiverPipeline,
): DescribedSlot {
  for (const [option, value] of Object.entries(settings)) {
    if (value === undefined || !['source', 'repair', 'control'].includes(option)) continue;
    throw badOption(option, '`sdp` gives the endpoints already; keep one of the two');
  }
  const { stream, encodings, otherCount } = chooseStream(sdp, pipeline.config.encodings);
  const { host, port, ttl, repair, control = { host, port: port + 1 } } = stream;
  if (otherCount > 0) {
    pipeline.notices.inform(`of ${otherCount + 1} audio streams in the description, the one on port ${port} is played`);
  }
  const isTaken = [stream, repair].some((other) => other?.port === control.port && other.host === control.host);
  const hasControl = !isTaken && control.port > 0 && control.port <= 65535;
  return {
    options: {
      ...settings,
      multicastTtl: settings.multicastTtl ?? ttl,
      source: uriOf(repair ? `rtp+${repair.scheme}` : 'rtp', stream),
      repair: repair && uriOf(repair.scheme, repair),
      control: hasControl ? uriOf('rtcp', control) : undefined,
    },
    transport: transportOf(stream, encodings, slotKeyOf(settings) ?? pipeline.config.srtpKey),
    isControlGuessed: stream.control === undefined,
    isControlMuxed: control.port === port && control.host === host,
  };
}

/**
 * A description holds the address that the sender was given. That may be a router's, a name, or a mere 127.0.0.1
 * from a trial, so unless it is a group or one of our network addresses we listen on all of them, as players do.
 */
function uriOf(protocol: Protocol, { host, port }: { host: string; port: number }): string {
  const own = Object.values(networkInterfaces()).flat();
  const isKept = isMulticast(host) || own.some((entry) => entry?.address === host && !entry.internal && !entry.scopeid);
  return formatEndpoint({ protocol, host: isKept ? host : host.includes(':') ? '::' : '0.0.0.0', port });
}
