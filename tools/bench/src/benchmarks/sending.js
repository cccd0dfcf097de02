import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { failureOf } from '../child-state.js';
import { compare } from '../compare.js';
import { OURS, oursAndRoc } from '../contenders.js';
import { COST_FIGURES, LIVE_FRAMES, STREAM_LENGTH, WARM_SECONDS } from '../figures.js';
import { bindSlot, endpointFlags } from '../loopback-slot.js';
import { cpuPercentBetween, peakMbOf } from '../process-cost.js';
import { TONE } from '../signals.js';
import { noise16 } from '../test-support.js';
import { writeWav } from '../wav-files.js';

const OPUS = '--packet-encoding=101:opus/48000/stereo';

async function measure(sandbox, tool, { input, seconds, rooms, flags }) {
  const slots = await Promise.all(Array.from({ length: rooms }, bindSlot));
  let packets = 0;
  for (const socket of slots.flatMap(({ sockets }) => sockets)) socket.on('message', () => packets++);
  try {
    const endpoints = slots.flatMap(({ ports }) => endpointFlags(ports));
    const sender = sandbox.start(tool, [`--input=${pathToFileURL(input)}`, ...endpoints, ...flags]);
    const cpuPercent = await cpuPercentBetween(sender, WARM_SECONDS, seconds - 1);
    const peakMb = peakMbOf(sender);
    if ((await sender.closed) !== 0) throw failureOf(sender, 'failed');
    return { cpuPercent, peakMb, packets };
  } finally {
    await Promise.all(slots.map((slot) => slot.close()));
  }
}

const besideRoc = (job) => oursAndRoc('roc-send', (sandbox, tool) => measure(sandbox, tool, job));
const besideOneRoom = (job) =>
  Object.entries({ ours: job.rooms, 'one room': 1 }).map(([name, rooms]) => ({
    name,
    measure: (sandbox) => measure(sandbox, OURS.tool('roc-send'), { ...job, rooms }),
  }));

const sending = (name, how, { rooms = 1, flags = [LIVE_FRAMES], versus = 'Roc', atMost }) => ({
  name,
  kind: 'sending',
  title: `roc-send streams with Reed-Solomon ${how}`,
  ...STREAM_LENGTH,
  async run({ runs, seconds, folder }) {
    const input = join(folder, `${name}.wav`);
    await writeWav(input, noise16(2 * TONE.rate), { subformat: 's16', times: seconds });
    return compare({
      runs,
      columns: (versus === 'Roc' ? besideRoc : besideOneRoom)({ input, seconds, rooms, flags }),
      figures: { ...COST_FIGURES, packets: { label: 'packets that arrived' } },
      targets: [{ figure: 'cpuPercent', versus, atMost }],
    });
  },
});

export const sendings = [
  sending('sending-1', 'in frames of 10 ms', { atMost: 1 }),
  sending('sending-1-file', "in a file's long frames", { flags: [], atMost: 1 }),
  sending('sending-20', 'to 20 rooms', { rooms: 20, atMost: 0.5 }),
  sending('sending-20-opus', 'in Opus to 20 rooms', {
    rooms: 20,
    flags: [LIVE_FRAMES, OPUS],
    versus: 'one room',
    atMost: 2,
  }),
];
