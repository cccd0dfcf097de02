import { setMaxListeners } from 'node:events';
import { RocError } from '@roc/core';

/** Keeps track of the links of a sender or a receiver that are on their way in or out, and lets none in once stopped. */
export class LinkOpener {
  private readonly steps = new Set<Promise<unknown>>();
  private readonly stopping = new AbortController();

  constructor(private readonly owner: 'sender' | 'receiver') {
    // Any number of links can wait at once.
    setMaxListeners(Infinity, this.signal);
  }

  get signal(): AbortSignal {
    return this.stopping.signal;
  }

  checkOpen(): void {
    if (this.signal.aborted) throw new RocError('BAD_STATE', `the ${this.owner} is closed; make a new one`);
  }

  /** The link goes to `keep`, or to `discard` if this has been stopped meanwhile. */
  async open<Link>(
    open: (signal: AbortSignal) => Link | Promise<Link>,
    keep: (link: Link) => void,
    discard: (link: Link) => Promise<void>,
  ): Promise<Link> {
    this.checkOpen();
    let link: Link;
    try {
      link = await open(this.signal);
    } catch (error) {
      this.checkOpen();
      throw error;
    }
    if (this.signal.aborted) await discard(link);
    this.checkOpen();
    keep(link);
    return link;
  }

  /** Makes `settled` wait for `step`, so that every port is free and every BYE sent when the owner has closed. */
  track<Result>(step: Promise<Result>): Promise<Result> {
    this.steps.add(step);
    return step.finally(() => this.steps.delete(step));
  }

  /** Gives up on the links that are still opening. */
  stop(): void {
    this.stopping.abort();
  }

  /** A step's failure is left to whoever asked for that step. */
  settled(): Promise<unknown> {
    return Promise.allSettled(this.steps);
  }
}
