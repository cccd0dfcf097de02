import { badOption, quote } from '@roc/core';
import { isMulticast } from '@roc/netio';
import { isName } from './network/slot-addresses.js';

const MAX_NAME_LENGTH = 255;

/** With either option, a slot with FEC pads its packets so that ordinary players can play them too. */
export interface DescribeOptions {
  /** Gives the slot its `sdp`. Text serves as the session's name. Default: false. */
  readonly describe?: boolean | string;
  /** Announces the slot under this name by SAP, until it closes. Its source must be a multicast group. */
  readonly announce?: string;
}

/** The name of the session, or undefined for a slot that is not described. */
export function checkDescribeOptions(
  { describe = false, announce }: DescribeOptions,
  sourceHost: string,
): string | undefined {
  const described = typeof describe === 'boolean' ? (describe ? 'Roc' : undefined) : checkName('describe', describe);
  if (announce === undefined) return described;
  if (!isName(sourceHost)) checkAnnouncedHost(sourceHost);
  return checkName('announce', announce);
}

export function checkAnnouncedHost(host: string): void {
  if (!isMulticast(host))
    throw badOption('announce', `${host} is not a multicast group; send to one such as 239.255.0.1`);
}

function checkName(option: string, name: unknown): string {
  if (typeof name === 'string' && name.trim() !== '' && name.length <= MAX_NAME_LENGTH) return name;
  throw badOption(option, `${quote(name)} cannot name a stream; give text of 1 to ${MAX_NAME_LENGTH} characters`);
}
