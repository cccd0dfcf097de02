// Runs one stream on the library's worker thread. Its options are the first argument, as JSON.
import { startStream } from 'roc';

await (
  await startStream(JSON.parse(process.argv[2]))
).finished;
