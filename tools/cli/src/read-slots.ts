import { badOption, RocError } from '@roc/core';
import type { SenderAddressSlotOptions, SenderSlotOptions, SlotUris } from 'roc';
import type { CommandLine } from './command-line.js';
import type { OptionName } from './flags.js';
import { RTSP_OPTIONS } from './rtsp-slots.js';

export type GivenSlot = SenderAddressSlotOptions | SenderSlotOptions;

export const ENDPOINT_OPTIONS: readonly OptionName[] = ['address', 'source', 'repair', 'control'];
/** With one of these, a tool needs no endpoint. */
const OTHER_SLOTS: readonly OptionName[] = ['listen', 'connect', 'sdp', 'discover'];

/** What `readSlots` reads at both ends. */
export const SLOT_OPTIONS: readonly OptionName[] = [
  ...ENDPOINT_OPTIONS,
  ...RTSP_OPTIONS,
  'multicastInterface',
  'multicastTtl',
  'reuseAddress',
  'dscp',
];

/** The slots of `-s` come first, and then one for each `HOST[:PORT]`. */
export function readSlots(line: CommandLine, exampleHost: string): GivenSlot[] {
  const places = [...readEndpoints(line, exampleHost), ...line.list('address').map((address) => ({ address }))];
  if (places.length === 0 && !OTHER_SLOTS.some((option) => line.has(option))) {
    throw new RocError('BAD_OPTION', `the address is missing; add \`address\`, as in ${exampleHost}, or \`source\``);
  }
  const feedbackPort = line.integer('feedbackPort');
  const ofSlot = (option: OptionName, index: number): string | undefined => {
    const values = line.list(option);
    if (values.length <= 1) return values.at(0);
    if (values.length === places.length) return values[index];
    const slots = `${places.length} slot${places.length === 1 ? '' : 's'}`;
    throw badOption(option, `got ${values.length} for ${slots}; give one for each, or one for all`);
  };
  return places.map((place, index) => ({
    ...place,
    multicastInterface: ofSlot('multicastInterface', index),
    multicastTtl: line.integer('multicastTtl'),
    reuseAddress: line.has('reuseAddress'),
    dscp: line.integer('dscp'),
    keepTrying: line.has('keepTrying'),
    ...(line.has('outgoingAddress') && { outgoingAddress: ofSlot('outgoingAddress', index) }),
    ...(feedbackPort !== undefined && { feedbackPort: feedbackPort + index }),
  }));
}

/** The n-th `-s` and `-c` make the n-th slot, and each `-r` goes to the next source that needs one. */
function readEndpoints(line: CommandLine, exampleHost: string): SlotUris[] {
  const stray = (['repair', 'control'] as const).find((option) => line.has(option));
  if (stray && line.has('address') && !line.has('source')) {
    throw badOption(stray, '`address` has its own; drop this, or write the whole slot with `source`');
  }
  if (stray) line.required('source', `rtp://${exampleHost}:10001`);
  const sources = line.list('source');
  const sourceFlag = line.flagOf('source');
  const miscount = (option: OptionName, remedy: string): Error =>
    badOption(option, `got ${line.list(option).length} for ${sources.length} of ${sourceFlag}; give ${remedy}`);

  const controls = line.list('control');
  if (controls.length > 0 && controls.length !== sources.length) {
    throw miscount('control', `one for each ${sourceFlag}, or none`);
  }
  const repairs = [...line.list('repair')];
  // With one each they pair up in order, and the library explains a pair that does not match.
  const isPaired = repairs.length === sources.length;
  const slots = sources.map((source, index) => ({
    source,
    repair: isPaired || !/^rtp:/i.test(source) ? repairs.shift() : undefined,
    control: controls.at(index),
  }));
  if (repairs.length > 0) throw miscount('repair', 'one for each source with FEC, and none for plain rtp://');
  return slots;
}
