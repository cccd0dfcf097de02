import type { ConnectionMetrics, SenderMetrics, Session } from '@roc/pipeline';
import type { DeviceState } from '@roc/sndio';

/** A session at one moment. Spread, cloned or as JSON, it is plain data. Once it has ended, its methods do nothing. */
export interface SessionSnapshot extends Omit<Session, 'metrics'> {
  /** The same in all snapshots of one session, and in no other of the stream. */
  readonly id: number;
  readonly metrics: ConnectionMetrics;
  /** Its gain in the mix, as a factor or as text such as `-6dB` or `50%`. Later snapshots show it as `volume`. */
  setVolume(gain: number | string): void;
  /** Turns the sender away, for as long as its stream goes on. */
  close(): Promise<void>;
}

export interface DeviceMetrics {
  /** `paused` while a receiver is idle. */
  readonly state: DeviceState;
  readonly latencyMs: number;
  readonly underruns: number;
  readonly overruns: number;
}

interface StreamProgress {
  /** Present when the input or output is a device. */
  readonly device?: DeviceMetrics;
  /** Samples per channel moved so far, at the rate of the stream's `spec`. */
  readonly position: number;
  /** The largest magnitude on each channel since the last call, after the volume. Full scale is 1. */
  readonly peaks: readonly number[];
  /** The warnings about the network and its peers whose causes are still there, oldest first. */
  readonly warnings?: readonly string[];
}

export interface SendStreamMetrics extends StreamProgress {
  readonly sender: SenderMetrics;
  /** Of the track or the station that is playing. */
  readonly title?: string;
}

export interface ReceiveStreamMetrics extends StreamProgress {
  readonly sessions: readonly SessionSnapshot[];
}

export type StreamMetrics = SendStreamMetrics | ReceiveStreamMetrics;
