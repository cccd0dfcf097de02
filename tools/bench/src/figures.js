/** The rows that several benchmarks have. */
export const COST_FIGURES = {
  cpuPercent: { label: 'CPU, % of a core', ratio: true },
  peakMb: { label: 'peak memory, MB', ratio: true },
};

export const MIX_FIGURES = {
  glitches: { label: 'glitches' },
  heard: { label: 'senders heard' },
  // A FEC block leaves about this much of the 200 ms of latency.
  lateMs: { label: 'generator late by, ms', validUpTo: 100 },
};

/** The frames of a device, which a file would otherwise lengthen. Both generations of Roc's flags have this one. */
export const LIVE_FRAMES = '--frame-len=10ms';

/** CPU is counted from this second of a stream until one second before its end. */
export const WARM_SECONDS = 5;
export const STREAM_LENGTH = { seconds: 12, minSeconds: WARM_SECONDS + 2 };
