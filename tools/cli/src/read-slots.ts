import { badOption } from '@roc/core';
import type { SenderSlotOptions } from 'roc';
import type { CommandLine } from './command-line.js';
import type { OptionName } from './flags.js';
import { hasOnlyRtsp, RTSP_OPTIONS } from './rtsp-slots.js';

/** What `readSlots` reads at both ends. */
export const SLOT_OPTIONS: readonly OptionName[] = [
  'source',
  'repair',
  'control',
  ...RTSP_OPTIONS,
  'multicastInterface',
  'multicastTtl',
  'reuseAddress',
  'dscp',
];

/** The n-th `-s` and `-c` make the n-th slot, and each `-r` goes to the next source that needs one. */
export function readSlots(line: CommandLine, exampleHost: string): SenderSlotOptions[] {
  if (hasOnlyRtsp(line)) return [];
  line.required('source', `rtp://${exampleHost}:10001`);
  const sources = line.list('source');
  const sourceFlag = line.flagOf('source');
  const miscount = (option: OptionName, remedy: string): Error =>
    badOption(option, `got ${line.list(option).length} for ${sources.length} of ${sourceFlag}; give ${remedy}`);
  const ofSlot = (option: OptionName, index: number): string | undefined => {
    const values = line.list(option);
    if (values.length <= 1) return values.at(0);
    if (values.length !== sources.length) throw miscount(option, `one for each ${sourceFlag}, or one for all`);
    return values[index];
  };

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
    multicastInterface: ofSlot('multicastInterface', index),
    multicastTtl: line.integer('multicastTtl'),
    reuseAddress: line.has('reuseAddress'),
    dscp: line.integer('dscp'),
    keepTrying: line.has('keepTrying'),
    ...(line.has('outgoingAddress') && { outgoingAddress: ofSlot('outgoingAddress', index) }),
  }));
  if (repairs.length > 0) throw miscount('repair', 'one for each source with FEC, and none for plain rtp://');
  return slots;
}
