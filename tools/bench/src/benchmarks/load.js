import { compare } from '../compare.js';
import { oursAndRoc } from '../contenders.js';
import { COST_FIGURES, LIVE_FRAMES, MIX_FIGURES, STREAM_LENGTH, WARM_SECONDS } from '../figures.js';
import { cpuPercentBetween } from '../process-cost.js';
import { recordCrowd } from '../record-crowd.js';

/** `peerSenders` is what Roc gets, which cannot keep up with hundreds. */
const load = (senders, costTargets, { peerSenders = senders, isLive = true } = {}) => ({
  name: `load-${senders}${isLive ? '' : '-file'}`,
  kind: 'load',
  title:
    `roc-recv mixes ${senders} lossy ${senders === 1 ? 'stream' : 'streams'} in ${isLive ? 'frames of 10 ms' : "a file's long frames"}` +
    (peerSenders === senders ? '' : `, and Roc ${peerSenders}`),
  ...STREAM_LENGTH,
  run({ runs, seconds }) {
    const observe = async (receiver) => ({ cpuPercent: await cpuPercentBetween(receiver, WARM_SECONDS, seconds - 1) });
    const flags = isLive ? [LIVE_FRAMES] : [];
    const measure = (sandbox, tool, name) =>
      recordCrowd(sandbox, tool, { senders: name === 'Roc' ? peerSenders : senders, seconds, flags }, observe);
    return compare({
      runs,
      columns: oursAndRoc('roc-recv', measure),
      figures: { ...COST_FIGURES, ...MIX_FIGURES },
      targets: [
        ...costTargets,
        { figure: 'glitches', atMost: 0, everyRun: true },
        { figure: 'heard', atLeast: senders, everyRun: true },
      ],
    });
  },
});

const cpuOfRoc = (atMost) => ({ figure: 'cpuPercent', versus: 'Roc', atMost });

export const loads = [
  load(1, [cpuOfRoc(0.7), { figure: 'peakMb', atMost: 70 }]),
  load(1, [cpuOfRoc(0.63)], { isLive: false }),
  load(32, [cpuOfRoc(0.15)]),
  load(200, [cpuOfRoc(0.8), { figure: 'peakMb', atMost: 200 }], { peerSenders: 32 }),
];
