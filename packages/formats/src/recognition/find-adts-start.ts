// 0 sync 12, version 1, layer 2 (zero), no CRC 1   2 profile 2, rate 4, private 1, channels 3, flags 4, frame length 13
const HEADER_BYTES = 7;
const RATE_COUNT = 13;
const LOW_COMPLEXITY = 1;
/** How many frames in a row leave no doubt: at the first byte, and behind the rest of a frame that was cut. */
const RUN_AT_START = 3;
const RUN_BEHIND_JUNK = 5;
const MAX_FRAME_BYTES = 8191;

/** 0 if no header is there. */
function frameBytesAt(bytes: Buffer, at: number): number {
  if (at + HEADER_BYTES > bytes.length || (bytes.readUInt16BE(at) & 0xfff6) !== 0xfff0) return 0;
  const frameBytes = (bytes.readUIntBE(at + 3, 3) >> 5) & MAX_FRAME_BYTES;
  return ((bytes[at + 2] >> 2) & 0xf) < RATE_COUNT && frameBytes > HEADER_BYTES ? frameBytes : 0;
}

/** Where the first frame is, if these first bytes are AAC in ADTS. Otherwise -1. A broadcast can begin inside a frame. */
export function findAdtsStart(head: Buffer): number {
  for (let start = head.indexOf(0xff); start >= 0 && start < MAX_FRAME_BYTES; start = head.indexOf(0xff, start + 1)) {
    // Quiet PCM is full of what looks like the other profiles, which no station uses.
    if (start > 0 && head[start + 2] >> 6 !== LOW_COMPLEXITY) continue;
    let [at, count] = [start, 0];
    for (let size; (size = frameBytesAt(head, at)) > 0 && head[at + 2] === head[start + 2]; at += size) count++;
    if (start > 0 ? count >= RUN_BEHIND_JUNK : count >= RUN_AT_START || at === head.length) return start;
  }
  return -1;
}
