import { pump, type PumpOptions, type Receiver, type Sender, type Sink, type Source } from 'roc';
import { pumpWithStatus } from '../pump-with-status.js';
import { receiverText, withDeviceTrouble } from '../status-text.js';
import type { Invocation } from '../tool.js';

export interface Ends {
  readonly input: Source;
  readonly sender: Sender;
  readonly receiver: Receiver;
  readonly output: Sink;
}

/** Pumps in both directions until one of them ends or fails. It closes nothing. */
export async function talkBothWays(invocation: Invocation, ends: Ends, pumping: PumpOptions): Promise<void> {
  const { input, sender, receiver, output } = ends;
  const hangUp = new AbortController();
  const stop = (): void => hangUp.abort();
  const options = { ...pumping, signal: hangUp.signal, close: false };
  const render = (position: number, width: number): string => {
    const sessions = receiver.sessions.map((session) => ({ name: session.name, ...session.metrics() }));
    return withDeviceTrouble(input, {}, width, (rest) => receiverText(position / receiver.spec.rate, sessions, rest));
  };

  invocation.signal.throwIfAborted();
  invocation.signal.addEventListener('abort', stop);
  const directions = [pump(input, sender, options), pumpWithStatus(invocation, receiver, output, options, render)];
  const results = await Promise.allSettled(directions.map((direction) => direction.finally(stop)));
  invocation.signal.removeEventListener('abort', stop);
  for (const result of results) if (result.status === 'rejected') throw result.reason;
}
