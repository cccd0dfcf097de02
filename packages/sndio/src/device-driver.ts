import type { ChannelLayout, SampleSpec } from '@roc/audio';
import type { Driver, DriverRequest } from './driver.js';
import type { Sink, Source } from './terminal.js';

export interface DeviceRequest extends DriverRequest {
  /** What follows the scheme, percent-decoded. `default` is the system's choice. */
  readonly device: string;
  /** What is left out is the device's own. */
  readonly spec: Partial<SampleSpec>;
  /** How the user wishes a card to store its samples, as in `s24`. Undefined: the best that it has. */
  readonly subformat?: string;
  /** The channels of the audio that is going to be played, where they are known. @internal */
  readonly like?: ChannelLayout;
  /** The buffering that the user wishes for. Undefined: the driver's choice. */
  readonly latencyMs: number | undefined;
}

export interface DeviceInfo {
  /** What opens it, as in `pulse://alsa_output.usb`. */
  readonly uri: string;
  readonly type: 'sink' | 'source';
  /** For people. */
  readonly description: string;
  readonly isDefault: boolean;
}

/** Plays or captures through one sound system. Its sources and sinks have a clock. */
export interface DeviceDriver extends Driver {
  readonly kind: 'device';
  /** Whether it is tried when no URI is given. Default: false. */
  readonly isDefault?: boolean;
  listDevices?(): Promise<DeviceInfo[]>;
  openSource?(request: DeviceRequest): Promise<Source>;
  openSink?(request: DeviceRequest): Promise<Sink>;
}
