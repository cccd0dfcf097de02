import { Status } from '@roc/core';
import { PacketFactory, PacketFlag, SortedQueue } from '@roc/packet';
import { Depacketizer, Frame, sampleSpec } from './index.js';

/** At this rate, the depacketizer joins packets that are up to one sample apart. */
export const MONO = sampleSpec(1000, 'mono');

/** One byte a sample, unscaled, so that tests can spell audio out. */
export const byteDecoder = {
  measure: (payload) => payload.length,
  decode: (payload, samples) => (samples.set(payload.view()), payload.length),
};

/** A depacketizer that starts at `first`, and a way to let packets arrive. */
export function receiving(first = 0, decoder = byteDecoder) {
  const packets = new PacketFactory();
  const queue = new SortedQueue(100);
  const arrive = (sequenceNumber, timestamp, bytes) => {
    const packet = packets.copyOf(Uint8Array.from(bytes));
    packet.flags = PacketFlag.Rtp;
    Object.assign(packet.rtp, { sequenceNumber, timestamp, duration: bytes.length, captureTimeMs: 5000 + timestamp });
    packet.rtp.payload.within(packet.data, 0, bytes.length);
    queue.write(packet);
  };
  return { packets, arrive, depacketizer: new Depacketizer(queue, decoder, MONO, first) };
}

/** One read of a mono reader. */
export function readOnce(reader, duration, mode = 'hard') {
  const frame = new Frame(new Float32Array(duration + 1).fill(-9));
  frame.offset = 1;
  const status = reader.read(frame, duration, mode);
  const filled = status === Status.Ok || status === Status.Part;
  const { flags, captureTimeMs } = frame;
  return { status, flags, captureTimeMs, samples: filled ? [...frame.samples.subarray(1, 1 + frame.duration)] : [] };
}
