import { badOption, quote, RocError, type Logger } from '@roc/core';
import { parseAddress, type SlotUris } from '@roc/netio';
import type { SocketSettings } from './slot.js';

/** Even with half of all ports taken, one of so many guesses at three free ones is right but once in 600,000 times. */
const MAX_GUESSES = 100;
const ENDPOINT_OPTIONS = ['source', 'repair', 'control'];

/** A slot that is given by one address, and the settings of its sockets. */
export interface AddressSlotOptions extends SocketSettings {
  /**
   * `HOST[:PORT]`: Reed-Solomon with its source on that port (default: 10001), and repair and control on the next two.
   * On a receiver, port 0 picks three free ports in a row, and a port alone stands for `0.0.0.0:PORT`.
   */
  readonly address: string;
}

/** Has `open` make a slot, with the endpoints in place of an address. Other options reach it as they are. */
export async function openAtAddress<Options extends object, Link>(
  given: string | AddressSlotOptions | Options,
  end: 'sender' | 'receiver',
  open: (options: Options | SlotUris) => Promise<Link>,
): Promise<Link> {
  if (typeof given !== 'string' && (typeof given !== 'object' || given === null)) {
    const example = `${end === 'sender' ? 'kitchen.local' : '0.0.0.0'}:${typeof given === 'number' ? given : 10001}`;
    throw badOption('address', `${quote(given)} is not an address; give one text, as in '${example}'`);
  }
  const options = typeof given === 'string' ? { address: given } : given;
  if (!hasAddress(options)) return open(options);
  const { address, ...settings } = options;
  if (address === undefined) return open(settings as Options);
  for (const [option, value] of Object.entries(settings)) {
    if (value === undefined || ![...ENDPOINT_OPTIONS, 'sdp'].includes(option)) continue;
    throw badOption(option, '`address` gives the endpoints already; keep one of the two');
  }
  for (let guesses = 1; ; guesses++) {
    const { uris, isGuess } = parseAddress(address, end === 'receiver');
    try {
      return await open({ ...settings, ...uris });
    } catch (error) {
      if (!(error instanceof RocError) || !ENDPOINT_OPTIONS.includes(error.option ?? '')) throw error;
      if (isGuess && error.code === 'ADDRESS_IN_USE' && guesses < MAX_GUESSES) continue;
      const problem = error.message.slice(`${error.option}: `.length);
      throw new RocError(error.code, problem, { option: 'address', cause: error });
    }
  }
}

/** Of the habit `connect(host, port)`. It is no error, since `map` and its like pass further arguments too. */
export function warnOfPortArgument(given: unknown, further: readonly unknown[], logger: Logger): void {
  const [port] = further;
  const isPort = (typeof port === 'number' || typeof port === 'string') && Number(port) > 0;
  if (typeof given !== 'string' || !isPort || Array.isArray(further[1])) return;
  logger.warn(
    `the argument ${port} after ${quote(given)} is ignored; put a port into the address, as in 'HOST:${port}'`,
  );
}

function hasAddress(options: unknown): options is AddressSlotOptions {
  return typeof options === 'object' && options !== null && 'address' in options;
}
