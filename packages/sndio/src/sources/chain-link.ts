import { setImmediate as nextTurn } from 'node:timers/promises';
import { Logger, messageOf, RocError, type LogRecord } from '@roc/core';
import type { Source } from '../terminal.js';

export interface LinkOptions {
  /** For messages. */
  readonly name: string;
  readonly title?: string;
  /** Whether a folder or a playlist has named it, and not the user. It is then skipped if it cannot be played. */
  readonly isListed: boolean;
  readonly isRemote?: boolean;
  readonly canReopen: boolean;
  readonly logger: Logger;
  open(logger: Logger, signal: AbortSignal | undefined): Promise<Source>;
}

/** One input of a chain, and what is known of it. Of a pipe, nothing is until its turn. */
export class ChainLink {
  readonly name: string;
  readonly title: string | undefined;
  readonly isListed: boolean;
  readonly isRemote: boolean;
  canReopen: boolean;
  rate: number | undefined;
  duration: number | undefined;
  subformat: string | undefined;
  hasClock = false;
  isSkipped = false;
  /** Why it was skipped last. */
  failure: RocError | undefined;
  /** What there is to say about an input is held until its turn. */
  private held: LogRecord[] | undefined;

  constructor(private readonly options: LinkOptions) {
    this.name = options.name;
    this.title = options.title;
    this.isListed = options.isListed;
    this.isRemote = options.isRemote ?? false;
    this.canReopen = options.canReopen;
  }

  /** Undefined if it is skipped. With `isDue`, its turn has come, and so what it has to say is not held. */
  open(signal: AbortSignal | undefined, isDue = false): Promise<Source | undefined> {
    const { logger } = this.options;
    this.held = isDue || !this.canReopen ? undefined : [];
    const handler = (record: LogRecord): void => void (this.held?.push(record) ?? logger[record.level](record.message));
    return this.attempt(new Logger({ level: 'debug', handler }), signal);
  }

  beginTurn(): void {
    for (const { level, message } of this.held ?? []) this.options.logger[level](message);
    this.held = undefined;
  }

  /** Learns its rate and length, unless they are known. */
  async examine(signal: AbortSignal | undefined): Promise<void> {
    if (this.rate !== undefined || this.isSkipped || !this.canReopen) return;
    await (await this.attempt(new Logger({ level: 'silent' }), signal))?.close();
    await nextTurn();
  }

  /** For a read that has failed. Gives the 0 that ends a listed input, or else throws. */
  giveUp(error: unknown): 0 {
    if (!this.isListed || !(error instanceof RocError) || error.code === 'BAD_STATE') throw error;
    this.options.logger.warn(`skipping the rest of a track: ${error.message}`);
    return 0;
  }

  retry(): void {
    this.isSkipped = false;
  }

  private async attempt(logger: Logger, signal: AbortSignal | undefined): Promise<Source | undefined> {
    try {
      const source = await this.options.open(logger, signal);
      this.rate = source.spec.rate;
      this.subformat = source.subformat;
      this.hasClock = source.hasClock;
      // What a pipe declares may not be all that it carries.
      this.duration = this.canReopen || source.duration === Infinity ? (source.duration ?? this.duration) : undefined;
      this.failure = undefined;
      return source;
    } catch (error) {
      if (!this.isListed || signal?.aborted || !(error instanceof RocError)) throw error;
      if (this.failure?.message !== messageOf(error)) this.options.logger.warn(`skipping a track: ${error.message}`);
      this.isSkipped = true;
      this.failure = error;
      return undefined;
    }
  }
}

/** For links of which every one is skipped. `name` is that of them all. */
export function unplayable(links: readonly ChainLink[], name: string): RocError {
  const cause = links.at(-1)?.failure;
  const message = `nothing in ${name} can be played: ${cause?.message ?? 'it has no entries; check it'}`;
  return new RocError(cause?.code ?? 'BAD_FILE', message, { cause });
}
