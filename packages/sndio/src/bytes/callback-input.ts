import { quote, RocError } from '@roc/core';
import type { ByteInput } from '@roc/formats';
import { openOrClose } from '../open-or-close.js';
import { callbackError } from './io-error.js';
import { isThenable, type ReadCallbacks } from './targets.js';

/** Reads through the user's callbacks, and trusts none of their answers. */
export class CallbackInput implements ByteInput {
  readonly name: string;
  sizeBytes: number | undefined;
  seek: ((position: number) => Promise<void>) | undefined;
  private startByte = 0;
  private closing: Promise<void> | undefined;
  private giveUp: ((answer: number) => void) | undefined;

  private constructor(private readonly callbacks: ReadCallbacks) {
    this.name = callbacks.name === undefined ? 'the input' : quote(callbacks.name);
  }

  static async open(callbacks: ReadCallbacks, signal: AbortSignal | undefined): Promise<CallbackInput> {
    const input = new CallbackInput(callbacks);
    await openOrClose(input, signal, () => input.measure());
    return input;
  }

  read(bytes: Uint8Array, offset: number, length: number): number | Promise<number> {
    const answer = this.call(() => this.callbacks.read(bytes.subarray(offset, offset + length)));
    if (!(answer instanceof Promise)) return this.checkCount('read', answer, length);
    return answer.then((count) => this.checkCount('read', count, length));
  }

  close(): void {
    if (this.closing) return;
    this.giveUp?.(0);
    this.closing = this.callClose();
    // `settle` reports the failure to whoever asks.
    this.closing.catch(() => undefined);
  }

  async settle(): Promise<void> {
    await this.closing;
  }

  /** Learns whether seeking works and, with `tell`, where the input starts and ends. */
  private async measure(): Promise<void> {
    if (!this.callbacks.seek) return;
    if (this.callbacks.tell) this.startByte = await this.tell();
    if (!(await this.trySeek(this.startByte, 'start'))) return;
    this.seek = (position) => this.moveTo(position);
    if (!this.callbacks.tell || !(await this.trySeek(0, 'end'))) return;
    const sizeBytes = (await this.tell()) - this.startByte;
    // A `seek` that ignores its second argument has just gone to the start.
    if (sizeBytes > 0) this.sizeBytes = sizeBytes;
    await this.moveTo(0);
  }

  private async tell(): Promise<number> {
    return this.checkCount('tell', await this.call(() => this.callbacks.tell?.()), Number.MAX_SAFE_INTEGER);
  }

  private async trySeek(offset: number, from: 'start' | 'end'): Promise<boolean> {
    return (await this.call(() => this.callbacks.seek?.(offset, from))) !== false;
  }

  private async moveTo(position: number): Promise<void> {
    const offset = this.startByte + Math.min(position, this.sizeBytes ?? Number.MAX_SAFE_INTEGER - this.startByte);
    if (await this.trySeek(offset, 'start')) return;
    throw new RocError('IO_FAILURE', `cannot read ${this.name}: seek() refused byte ${offset}; check that callback`);
  }

  /** The callback's answer, or a promise of it. Once the input is closed, every answer is 0. */
  private call(callback: () => unknown): unknown {
    if (this.closing) return 0;
    let answer: unknown;
    try {
      answer = callback();
    } catch (error) {
      throw callbackError('read', this.name, error);
    }
    if (!isThenable(answer)) return answer;
    const later = answer;
    return new Promise((resolve, reject) => {
      this.giveUp = resolve;
      later.then(resolve, (error) => reject(callbackError('read', this.name, error)));
    });
  }

  private async callClose(): Promise<void> {
    try {
      await this.callbacks.close?.();
    } catch (error) {
      throw callbackError('read', this.name, error);
    }
  }

  private checkCount(callback: string, count: unknown, max: number): number {
    if (typeof count === 'number' && Number.isInteger(count) && count >= 0 && count <= max) return count;
    const fault = `${callback}() gave ${quote(count)}; it must give a number of bytes from 0 to ${max}`;
    throw new RocError('IO_FAILURE', `cannot read ${this.name}: ${fault}`);
  }
}
