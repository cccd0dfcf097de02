import { addonPart } from '../addon.js';

export const DeviceState = { Opening: 0, Running: 1, Lost: 2, Ended: 3 } as const;

/** Positions in what `poll` fills. */
export const DeviceStatus = {
  State: 0,
  /** Samples per channel that the device has taken from the ring, or given to it. */
  Position: 1,
  /** How often `OriginMs` has been measured. */
  Marks: 2,
  /** When position 0 was at the loudspeaker or the microphone, on the monotonic clock. */
  OriginMs: 3,
  /** The least since the last poll of the time of a period less the position at its end, or Infinity. */
  EdgeMs: 4,
  /** Underruns of the ring, and underruns or overruns in the server or the card. */
  Xruns: 5,
  Size: 6,
} as const;

/** What is in the ring. Channel n there is channel n of the device. */
export interface DeviceFormat {
  readonly rate: number;
  readonly channelCount: number;
  /** The loudspeaker of each channel by miniaudio's numbers, or 0. Empty if the system does not say. */
  readonly positions: readonly number[];
  /** How the card stores its samples, as in `s24_4le`. Empty where a server chooses that. */
  readonly subformat: string;
  /** How much the device moves at a time. */
  readonly periodMs: number;
}

export interface DeviceOutcome {
  /**
   * `no library`, `no server`, `no room`, `denied`, `no device`, `busy`, `forbidden`, `no format`, `no clock`, the
   * system's own words, or empty. After `moved` the name stands for another device, and is to be opened again.
   */
  readonly failure: string;
  /** After a listing. */
  readonly devices: readonly { name: string; description: string; capture: boolean; isDefault: boolean }[];
}

/** A device on a thread of its own. No call waits. It stops at the latest when it is collected or its worker ends. */
export interface NativeDevice {
  poll(status: Float64Array): void;
  /** Undefined unless it runs. */
  format(): DeviceFormat | undefined;
  /** Writes to the ring or reads from it. False without room, without the samples to read, or unless it runs. */
  transfer(position: number, samples: Float32Array, offset: number, duration: number): boolean;
  /** Glides to a gain for all that it has yet to take from the ring. After silence, the gain holds at once. */
  setGain(gain: number): void;
  stop(): void;
  /** Undefined until it has ended. */
  outcome(): DeviceOutcome | undefined;
}

interface NativeDeviceClass {
  /** Lists the devices of a sound system, and ends. */
  new (system: string): NativeDevice;
  /**
   * An empty text, and a rate or count of 0, leave the choice to the system. The rate is granted. The count and the
   * sub-format are wishes, and `format` tells what came of them.
   */
  new (
    system: string,
    name: string,
    capture: boolean,
    rate: number,
    channelCount: number,
    subformat: string,
    bufferMs: number,
    ringMs: number,
  ): NativeDevice;
}

/** Undefined without the addon. It has no twin. */
export const NativeDevice = addonPart<{ Device?: NativeDeviceClass }>()?.Device;
