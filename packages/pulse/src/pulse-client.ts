import { setTimeout as sleep } from 'node:timers/promises';
import { installAdvice, RocError } from '@roc/core';
import { describeEngine, NativePulseControl, type PulseVerb } from '@roc/native';
import { gainOf, scaleTo } from './channel-volumes.js';

type DeviceType = 'sink' | 'source';

const PATIENCE_MS = 5000;
const APPEAR_PATIENCE_MS = 3000;
const POLL_MS = 10;

/**
 * With this property, any other device ranks higher as a default: PulseAudio puts modems last, and PipeWire goes by the
 * number.
 * @internal
 */
export const LAST_CHOICE = { pulseaudio: 'device.class=modem', pipewire: 'priority.session=-1000' };

const REASONS: Record<string, string> = {
  get 'no library'() {
    return `the library of PulseAudio and PipeWire is missing; ${installAdvice('libpulse')}`;
  },
  'no server': 'no PulseAudio or PipeWire server is running; start one',
  denied: 'the sound server denies access; run as the user who owns it, or point PULSE_COOKIE at a copy of its cookie',
  'no answer': 'the sound server does not answer; restart it',
};

/** @internal */
export interface PulseDevice {
  readonly type: DeviceType;
  readonly index: number;
  readonly name: string;
  readonly description: string;
  readonly mute: boolean;
  /** The linear gain of its loudest channel. */
  readonly volume: number;
  /** As the server counts them. */
  readonly channelVolumes: readonly number[];
  readonly hardware: boolean;
  readonly isDefault: boolean;
}

/** @internal */
export interface PulseModule {
  readonly name: string;
  readonly argument: string;
}

interface Call {
  readonly resolve: (rows: string[][]) => void;
  readonly reject: (error: Error) => void;
}

/**
 * One connection to a sound server. Once it has ended, every method rejects with the reason.
 * @internal
 */
export class PulseClient {
  kind: 'pulseaudio' | 'pipewire' = 'pulseaudio';
  endReason: string | undefined;
  private readonly calls: Call[] = [];
  /** By type and name, the channels of devices that `setVolume` has turned to 0, where the server forgets their balance. */
  private readonly silenced = new Map<string, readonly number[]>();
  private readonly native: NativePulseControl | undefined;

  /** `onChange` is called when a device, a module or a default has changed, and when the connection ends. */
  private constructor(private readonly onChange: () => void) {
    this.native = NativePulseControl && new NativePulseControl((kind, rows) => this.receive(kind, rows));
    if (this.native) return;
    const needs = process.platform === 'linux' ? `the addon, and the engine is ${describeEngine()}` : 'Linux';
    this.endReason = `PulseAudio and PipeWire need ${needs}`;
  }

  static async connect(onChange: () => void): Promise<PulseClient> {
    let isConnected = false;
    const client = new PulseClient(() => isConnected && onChange());
    try {
      const [[name]] = await client.call('server');
      if (/pipewire/i.test(name)) client.kind = 'pipewire';
      await client.call('subscribe');
    } catch (error) {
      client.close();
      throw error;
    }
    isConnected = true;
    return client;
  }

  async devices(): Promise<PulseDevice[]> {
    const [[[, sink, source]], ...lists] = await Promise.all([
      this.call('server'),
      this.call('list sink'),
      this.call('list source'),
    ]);
    return (['sink', 'source'] as const).flatMap((type, side) =>
      lists[side].map(([index, name, description, mute, hardware, volumes]) => {
        const channelVolumes = volumes.split(' ').map(Number);
        return {
          type,
          index: Number(index),
          name,
          description,
          mute: mute === '1',
          volume: gainOf(channelVolumes),
          channelVolumes,
          hardware: hardware === '1',
          isDefault: name === (type === 'sink' ? sink : source),
        };
      }),
    );
  }

  /** Waits until `check` gives something. PipeWire's devices come and go a moment after their modules. */
  async until<T>(check: (devices: PulseDevice[]) => T | undefined | false): Promise<T> {
    const deadline = performance.now() + APPEAR_PATIENCE_MS;
    for (;;) {
      const result = check(await this.devices());
      if (result) return result;
      if (performance.now() > deadline) throw new RocError('IO_FAILURE', 'its list of devices did not follow');
      await sleep(POLL_MS);
    }
  }

  async modules(): Promise<(PulseModule & { index: number })[]> {
    return (await this.call('modules')).map(([index, name, argument]) => ({ index: Number(index), name, argument }));
  }

  /** The indices of the streams that play to a sink or record from a source. */
  async streamsOf({ type, index }: PulseDevice): Promise<number[]> {
    const rows = await this.call(`streams ${type}`);
    return rows.filter(([, device]) => Number(device) === index).map(([stream]) => Number(stream));
  }

  async move(stream: number, type: DeviceType, name: string): Promise<void> {
    await this.call(`move ${type}`, { name, number: stream });
  }

  async setMute(type: DeviceType, name: string, mute: boolean): Promise<void> {
    await this.call(`mute ${type}`, { name, number: Number(mute) });
  }

  /** `gain` is linear. The balance between the channels stays. */
  async setVolume(type: DeviceType, name: string, gain: number): Promise<void> {
    const device = (await this.devices()).find((each) => each.type === type && each.name === name);
    if (!device) throw new RocError('IO_FAILURE', 'the sound server no longer has the device');
    const key = `${type} ${name}`;
    const former = device.volume === 0 ? this.silenced.get(key) : undefined;
    const balance = former?.length === device.channelVolumes.length ? former : device.channelVolumes;
    await this.call(`volume ${type}`, { name, argument: scaleTo(gain, balance).join(' ') });
    if (gain === 0) this.silenced.set(key, balance);
    else this.silenced.delete(key);
  }

  async suspend(type: DeviceType, name: string): Promise<void> {
    await this.call(`suspend ${type}`, { name });
  }

  async load(module: PulseModule): Promise<void> {
    await this.call('load', module);
  }

  async unload(index: number): Promise<void> {
    await this.call('unload', { number: index });
  }

  close(reason = 'the connection to the sound server is closed'): void {
    if (this.endReason !== undefined) return;
    this.endReason = REASONS[reason] ?? reason;
    this.native?.stop();
    for (const { reject } of this.calls.splice(0)) reject(new RocError('IO_FAILURE', this.endReason));
    this.onChange();
  }

  private call(verb: PulseVerb, { name = '', argument = '', number = 0 } = {}): Promise<string[][]> {
    if (this.endReason !== undefined) return Promise.reject(new RocError('IO_FAILURE', this.endReason));
    const timer = setTimeout(() => this.close('no answer'), PATIENCE_MS);
    return new Promise<string[][]>((resolve, reject) => {
      this.native?.send(verb, name, argument, number);
      this.calls.push({ resolve, reject });
    }).finally(() => clearTimeout(timer));
  }

  private receive(kind: string, rows: string[][]): void {
    if (this.endReason !== undefined) return;
    if (kind === 'change') this.onChange();
    else if (kind === 'end') this.close(rows[0][0]);
    else if (kind === 'answer') this.calls.shift()?.resolve(rows);
    else this.calls.shift()?.reject(new RocError('IO_FAILURE', `the sound server refused: ${rows[0][0]}`));
  }
}
