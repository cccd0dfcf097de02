// All the callers of a conference. It prints `judging` when they have settled, and their figures SECONDS later.
//   conference-callers.js ADDRESS KIND SECONDS
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { Receiver, Sender } from 'roc';
import { CONFERENCE, FRAME, OPUS, PILOT, voicesOf } from '../conference-voices.js';
import { PilotJudge } from '../judges/pilot-judge.js';

const [address, kind, seconds] = process.argv.slice(2);
const audio = { rate: CONFERENCE.rate, channels: 'mono' };
/** The callers join one by one. The profile for speech then takes 5 s to reach its latency. */
const JOIN_INTERVAL_MS = 60;
const SETTLE_MS = 8000;

const [pilotsEar, ears] = [0, 1].map(() => new Receiver({ ...audio, latencyProfile: 'speech' }));
const judges = [];
pilotsEar.on('connect', (session) => listen(session));
ears.on('connect', (session) => listen(session, judges[judges.push(new PilotJudge(PILOT, audio.rate)) - 1]));

const groups = voicesOf(kind);
const senders = groups.map(() => new Sender({ ...audio, ...OPUS }));
for (const [group, sender] of senders.entries()) {
  for (let caller = 0; caller < groups[group].size; caller++) {
    await (group === 0 ? pilotsEar : ears).bind(await sender.connect(address));
    if (caller === 0) void talk(sender, groups[group].voice);
    await sleep(JOIN_INTERVAL_MS);
  }
}
await sleep(SETTLE_MS);

const delays = monitorEventLoopDelay({ resolution: 2 });
delays.enable();
const missedBefore = missedPackets();
for (const judge of judges) judge.begin();
console.log('judging');
await sleep(seconds * 1000);
const latencies = ears.sessions.map((session) => session.metrics().queueLatencyMs).sort((a, b) => a - b);
const figures = {
  glitches: judges.reduce((sum, judge) => sum + judge.glitches, 0),
  heard: judges.filter((judge) => judge.heardSeconds > 0.9 * seconds).length,
  missed: [...missedPackets()].reduce(
    (sum, [key, count]) => sum + Math.max(0, count - (missedBefore.get(key) ?? 0)),
    0,
  ),
  queueMs: latencies[latencies.length >> 1],
  lateMs: delays.max / 1e6,
};
console.log(JSON.stringify(figures));

async function talk(sender, voice) {
  // A packet at a time, as from a microphone. A long write would be encoded ahead of time.
  for (let at = 0; ; at = (at + FRAME) % voice.length) await sender.write(voice.subarray(at, at + FRAME));
}

async function listen(session, judge) {
  for await (const frame of session.frames({ frameLength: '20ms' })) judge?.take(frame);
}

/** For each stream in both directions: the server reports its own to the senders. */
function missedPackets() {
  const answers = [...pilotsEar.sessions, ...ears.sessions].map((session) => [session, session.metrics()]);
  const calls = senders.flatMap((sender, group) =>
    sender.metrics().receivers.map((report, caller) => [`${group} ${caller}`, report]),
  );
  const missed = (each) => each.latePackets + Math.max(0, each.lostPackets - each.repairedPackets);
  return new Map([...answers, ...calls].map(([key, metrics]) => [key, missed(metrics)]));
}
