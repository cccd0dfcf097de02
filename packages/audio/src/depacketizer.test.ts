import { Status } from '@roc/core';
import { describe, expect, it } from 'vitest';
import { Frame, FrameFlag } from './frame.js';
import { byteDecoder, readOnce, receiving } from './stages.fixture.js';

const { Signal, Gap, Discontinuity } = FrameFlag;

describe('Depacketizer', () => {
  it('reads across packets and across the wrap of their timestamps', () => {
    const { arrive, depacketizer, packets } = receiving(2 ** 32 - 2);
    arrive(0, 1, [4, 5, 6]);
    arrive(65535, 2 ** 32 - 2, [1, 2, 3]);
    expect(readOnce(depacketizer, 4)).toMatchObject({ status: Status.Ok, flags: Signal, samples: [1, 2, 3, 4] });
    expect(readOnce(depacketizer, 2)).toMatchObject({ samples: [5, 6], captureTimeMs: 5002 });
    expect(packets.inUse).toBe(0);
  });

  it('decodes the packets that fit straight into the frame, and ends with a whole one if there is room to spare', () => {
    const offsets = [];
    const decodeAt = (payload, _, samples, offset) => (offsets.push(offset), samples.set(payload.view(), offset));
    const { arrive, depacketizer } = receiving(0, { ...byteDecoder, decodeAt });
    for (let n = 0; n < 4; n++) arrive(n, 3 * n, [3 * n + 1, 3 * n + 2, 3 * n + 3]);
    expect(readOnce(depacketizer, 4).samples).toEqual([1, 2, 3, 4]);
    const frame = Object.assign(new Frame(new Float32Array(6)), { spareDuration: 2 });
    expect(depacketizer.read(frame, 4, 'hard')).toBe(Status.Ok);
    expect([frame.duration, ...frame.samples]).toEqual([5, 5, 6, 7, 8, 9, 0]);
    expect([depacketizer.position, offsets]).toEqual([9, [1, 2]]);
  });

  it('keeps signal and gaps in separate frames', () => {
    const { arrive, depacketizer } = receiving();
    arrive(0, 0, [1, 2]);
    arrive(2, 4, [5, 6]);
    expect([6, 4, 2].map((duration) => readOnce(depacketizer, duration))).toMatchObject([
      { status: Status.Part, flags: Signal, samples: [1, 2] },
      { status: Status.Part, flags: Gap, samples: [0, 0] },
      { status: Status.Ok, flags: Signal, samples: [5, 6] },
    ]);
  });

  it('stops a soft read at a gap, which a packet can then still fill', () => {
    const { arrive, depacketizer } = receiving();
    arrive(0, 0, [1, 2]);
    arrive(2, 4, [5, 6]);
    expect(readOnce(depacketizer, 6, 'soft')).toMatchObject({ status: Status.Part, samples: [1, 2] });
    expect(readOnce(depacketizer, 4, 'soft').status).toBe(Status.Drain);
    arrive(1, 2, [3, 4]);
    expect(readOnce(depacketizer, 4, 'soft').samples).toEqual([3, 4, 5, 6]);
  });

  it('drops a late packet, and plays the rest of one that is late in part', () => {
    const { arrive, depacketizer } = receiving();
    readOnce(depacketizer, 5);
    arrive(0, 0, [1, 2, 3]);
    arrive(1, 3, [4, 5, 6, 7]);
    expect(readOnce(depacketizer, 2).samples).toEqual([6, 7]);
    expect([depacketizer.latePackets, depacketizer.missingDuration]).toEqual([2, 5]);
  });

  it('keeps late packets for a jump back, while nothing newer has come', () => {
    const { arrive, depacketizer } = receiving();
    readOnce(depacketizer, 10);
    arrive(0, 0, [1, 2]);
    depacketizer.horizon = 2;
    expect(readOnce(depacketizer, 2).flags).toBe(Gap);
    depacketizer.jump(-12);
    expect(readOnce(depacketizer, 2).samples).toEqual([1, 2]);
  });

  it('marks the seam of a jump forwards', () => {
    const { arrive, depacketizer } = receiving();
    arrive(0, 0, [1, 2, 3, 4, 5]);
    readOnce(depacketizer, 1);
    depacketizer.jump(2);
    expect(readOnce(depacketizer, 2)).toMatchObject({ flags: Signal | Discontinuity, samples: [4, 5] });
  });

  it('joins consecutive packets whose timestamps were rounded', () => {
    const { arrive, depacketizer } = receiving();
    arrive(0, 0, [1, 2]);
    arrive(1, 3, [3, 4]);
    arrive(2, 4, [5, 6]);
    expect(readOnce(depacketizer, 6).samples).toEqual([1, 2, 3, 4, 5, 6]);
  });

  it('ends after its last packet, once it knows that no more will come', () => {
    const { arrive, depacketizer } = receiving();
    arrive(0, 0, [1, 2]);
    depacketizer.ending = true;
    expect([readOnce(depacketizer, 4).samples, readOnce(depacketizer, 2).status]).toEqual([[1, 2], Status.End]);
  });
});
