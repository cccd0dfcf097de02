// The entry of the worker thread. It writes nothing to standard output or error, which go through the main thread.
import { parentPort } from 'node:worker_threads';
import { HostedStream } from './hosted-stream.js';
import type { Command, Envelope, Report } from './messages.js';

// Where the process allows it, the first full collection comes before any audio.
globalThis.gc?.();

const streams = new Map<number, HostedStream>();

parentPort?.on('message', ({ streamId, body: command }: Envelope<Command>) => {
  if (command.kind !== 'start') return streams.get(streamId)?.obey(command);
  const stream = new HostedStream((body) => {
    if (body.kind === 'ended') streams.delete(streamId);
    parentPort?.postMessage({ streamId, body } satisfies Envelope<Report>);
  });
  streams.set(streamId, stream);
  void stream.run(command.plan, command.logLevel);
});

// After a crash, this completes the recordings and frees their files.
process.on('exit', () => {
  for (const stream of streams.values()) void stream.closeEnds();
});
