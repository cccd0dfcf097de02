import { compare } from '../compare.js';
import { OURS, ROC } from '../contenders.js';
import { rung } from '../latency-ladders.js';
import { measureRung } from '../measure-rung.js';
import { missingPulseAudio } from '../missing-pulseaudio.js';
import { summarize } from '../summarize.js';

const FIGURES = {
  sendPercent: { label: "sender's CPU, % of a core", ratio: true },
  recvPercent: { label: "receiver's CPU, % of a core", ratio: true },
  delayMs: { label: 'delay, ms' },
  glitches: { label: 'glitches' },
  inputGlitches: { label: 'glitches at the input', validUpTo: 0 },
};

function columnOf(contender, settings, seconds) {
  // Roc 0.4.0 has no concealment to turn off.
  const recvFlags = settings.recvFlags.filter((flag) => contender === OURS || !flag.startsWith('--plc'));
  return {
    name: contender.name,
    missing: contender.missing('roc-recv'),
    async measure(sandbox) {
      const figures = await measureRung(sandbox, { ...settings, recvFlags }, seconds, contender);
      return { ...figures, delayMs: figures.delaysMs.length > 0 ? summarize(figures.delaysMs).median : NaN };
    },
  };
}

const live = (name, settings, targets) => ({
  name,
  kind: 'live',
  title: `from microphone to speaker: ${settings.label}${settings.hogs ? `, beside ${settings.hogs} spinning programs` : ''}`,
  seconds: 20,
  minSeconds: 4,
  missing: missingPulseAudio,
  run: ({ runs, seconds }) =>
    compare({
      runs,
      columns: [OURS, ROC].map((contender) => columnOf(contender, settings, seconds)),
      figures: FIGURES,
      targets: [...targets, { figure: 'glitches', atMost: 0 }],
    }),
});

export const lives = [
  live('live-usual', rung({ target: 200, packet: 5, frame: 10, io: 60, block: 'default' }), [
    { figure: 'sendPercent', versus: 'Roc', atMost: 1 },
    { figure: 'recvPercent', versus: 'Roc', atMost: 0.7 },
  ]),
  live('live-low', { ...rung({ target: 4, packet: 1, frame: 1, io: 4 }), hogs: 4 }, [
    { figure: 'delayMs', atMost: 10 },
  ]),
];
