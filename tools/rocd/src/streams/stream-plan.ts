import type { SendStreamOptions, StreamOpenOptions } from 'roc';
import type { Address, Settings } from '../api/schemas.js';
import type { Direction } from './library-options.js';

/** The streams of a house have a key for each address. */
export type PlannedAddress = Address & { readonly srtp_key?: string };

/** Options of the library that the API has no field for. */
export interface Tuning extends Pick<SendStreamOptions, 'loop' | 'frameLength' | 'packetLength' | 'minLatency'> {
  readonly openOptions?: StreamOpenOptions;
}

/** What a stream should be doing now. */
export interface StreamPlan {
  readonly direction: Direction;
  readonly addresses: readonly PlannedAddress[];
  readonly settings: Partial<Settings>;
  readonly tuning?: Tuning;
  /** From the sound system or the configuration file, never from a client. Missing while the device is gone. */
  readonly deviceUri: string | undefined;
  /** Why there is no `deviceUri`. */
  readonly absence: string;
  readonly muted: boolean;
  /** A cause of silence other than a muted device. */
  readonly silenceReason?: string;
  /** The gain, which is 0 where it stands in for a mute. */
  readonly volume: number;
}
