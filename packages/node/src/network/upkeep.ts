import { messageOf } from '@roc/core';
import { endsWithin, isNotReady, type LookUpOptions } from '@roc/netio';
import type { Notices } from '@roc/pipeline';

/** How often a slot is brought in line with the network. Node has no event for a change of it. */
const UPKEEP_INTERVAL_MS = 1000;
/** A slot that keeps trying gets this long for its first attempt, so that a name server that works costs no audio. */
const FIRST_ATTEMPT_MS = 1000;

/** Opens what a slot lacks, and mends what has changed. It gives true if no change of the network can matter any more. */
export type Attempt = (options: LookUpOptions) => Promise<boolean>;

export interface UpkeepOptions {
  /** Of the slot, for messages. */
  readonly name: string;
  readonly keepTrying: boolean;
  readonly notices: Pick<Notices, 'inform' | 'warn' | 'withdraw'>;
  /** Gives up the first attempt. */
  readonly signal?: AbortSignal;
}

let upkeepCount = 0;

/** Repeats a slot's attempt until it is closed. It runs beside the audio, and never keeps the process alive. */
export class Upkeep {
  private readonly stop = new AbortController();
  private readonly key = `upkeep ${upkeepCount++}`;
  private timer: NodeJS.Timeout | undefined;
  private problem: string | undefined;

  constructor(
    private readonly attempt: Attempt,
    private readonly options: UpkeepOptions,
  ) {}

  /** Makes the first attempt, and rejects with its failure. With `keepTrying`, only one that waiting cannot mend counts. */
  async start(): Promise<void> {
    const { keepTrying, signal } = this.options;
    const abort = (): void => this.stop.abort(signal?.reason);
    signal?.throwIfAborted();
    signal?.addEventListener('abort', abort);
    const first = this.attempt({ signal: this.stop.signal, inBackground: keepTrying });
    try {
      if (!(await (keepTrying ? endsWithin(first, FIRST_ATTEMPT_MS) : first.then(() => true)))) {
        this.complain('its name server is slow to answer');
      }
    } catch (error) {
      if (!keepTrying || !isNotReady(error)) throw error;
    } finally {
      signal?.removeEventListener('abort', abort);
    }
    void this.follow(first);
  }

  close(): void {
    this.stop.abort();
    clearTimeout(this.timer);
    this.withdraw();
  }

  private async follow(attempt: Promise<boolean>): Promise<void> {
    const { signal } = this.stop;
    try {
      const isSettled = await attempt;
      if (this.problem !== undefined) this.options.notices.inform(`${this.options.name} is ready now`);
      this.withdraw();
      if (isSettled) return;
    } catch (error) {
      if (!signal.aborted) this.complain(messageOf(error).replace(/^(source|repair|control|sdp): /, ''));
    }
    if (signal.aborted) return;
    const again = (): void => void this.follow(this.attempt({ signal, inBackground: true }));
    this.timer = setTimeout(again, UPKEEP_INTERVAL_MS).unref();
  }

  private complain(problem: string): void {
    if (problem === this.problem) return;
    this.withdraw();
    this.problem = problem;
    const { name, notices } = this.options;
    notices.warn(`${this.key} ${problem}`, `${name} has to wait: ${problem.replace(/^(\w+): /, '`$1`: ')}`);
  }

  private withdraw(): void {
    if (this.problem !== undefined) this.options.notices.withdraw(`${this.key} ${this.problem}`);
    this.problem = undefined;
  }
}
