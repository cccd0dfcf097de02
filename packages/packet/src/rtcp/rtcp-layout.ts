// Packets and extended report blocks start alike, and both are a whole number of 32-bit words.
//
//   packet   version:2  padding:1  count:5   packet type:8     words that follow:16
//   block    block type:8                    type-specific:8   words that follow:16

export const PacketType = {
  SenderReport: 200,
  ReceiverReport: 201,
  Sdes: 202,
  Bye: 203,
  App: 204,
  Feedback: 205,
  Xr: 207,
} as const;
export const BlockType = { Rrtr: 4, Dlrr: 5, Measurement: 14, Delay: 16, Queue: 220 } as const;
export const SdesItem = { End: 0, Cname: 1, Name: 2 } as const;

/** The most reports, chunks or sources in one packet; also the mask of their count. */
export const MAX_COUNT = 31;
/** The type-specific byte of a metrics block whose values are samples, not sums over an interval. */
export const SAMPLED_METRICS = 0x40;

/** In place of the count, feedback has its kind. */
export const GENERIC_NACK = 1;
/** Each word of a NACK has a sequence number, and a bit for each of so many that follow it. */
export const NACK_BITS = 16;

export const ALL_ONES = 0xffffffff;
/** A short time is 16.16 seconds, and a long one 32.32. */
export const SHORT_TICKS_PER_SECOND = 2 ** 16;
export const LONG_TICKS_PER_SECOND = 2 ** 32;
