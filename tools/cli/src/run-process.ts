import { stopOnHangup } from './hangup.js';
import { runTool } from './run-tool.js';
import type { Tool } from './tool.js';

/** A write to a pipe that nobody reads would keep the process alive for ever. */
const EXIT_GRACE_MS = 200;

/** Makes this process the tool. */
export async function runProcess(tool: Tool): Promise<void> {
  const stop = new AbortController();
  // The handlers stay: a wrapper such as npm passes on a Ctrl-C that the terminal has already delivered.
  for (const name of ['SIGINT', 'SIGTERM', 'SIGBREAK']) process.on(name, () => stop.abort());
  stopOnHangup(() => stop.abort());
  // A log that nobody reads any more must not end a recording.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
  process.exitCode = await runTool(tool, process.argv.slice(2), process, stop.signal);
  setTimeout(() => process.exit(), EXIT_GRACE_MS).unref();
}
