import { concat } from '@roc/test-support';
import { onTestFinished } from 'vitest';
import { Context, Receiver, Sender } from '../index.js';

/** Bit-exact, and with a latency that a busy machine does not break. */
export const INTACT = { channels: 'mono', latencyProfile: 'intact', targetLatency: '500ms' };

export function opened(Class, options = {}) {
  const log = [];
  const context = new Context({ log: { handler: ({ message }) => log.push(message) } });
  const end = Object.assign(new Class({ ...options, context }), { log });
  onTestFinished(() => end.close());
  return end;
}

export async function listening(options = {}) {
  const receiver = opened(Receiver, { ...INTACT, ...options });
  const { endpoints } = await receiver.bind('127.0.0.1:0');
  return { receiver, endpoints };
}

export async function calling(endpoints, options = {}) {
  const sender = opened(Sender, { channels: 'mono', ...options });
  return { sender, slot: await sender.connect(endpoints) };
}

export async function collect(frames) {
  const all = [];
  for await (const frame of frames) all.push(frame);
  return concat(all);
}
