import { Status } from '@roc/core';
import { PacketFactory, RtpComposer, RtpParser } from '@roc/packet';
import { describe, expect, it } from 'vitest';
import { Frame, Packetizer } from '../index.js';
import { MONO } from '../stages.fixture.js';

/** One byte a sample. Unless `fixed`, it leaves zeros out, so that its payloads vary in size. */
function byteEncoder(duration, fixed) {
  let held = [];
  let flushing = false;
  return {
    maxPayloadBytes: duration,
    fixedDuration: fixed ? duration : undefined,
    get ready() {
      return held.length === duration || (flushing && held.length > 0);
    },
    write(samples, offset, wished) {
      flushing = false;
      const taken = samples.subarray(offset, offset + Math.min(wished, duration - held.length));
      held = [...held, ...taken];
      return taken.length;
    },
    flush: () => (flushing = true),
    take(payload) {
      const bytes = held.filter((sample) => fixed || sample !== 0);
      payload.view().set(bytes);
      payload.length = bytes.length;
      return held.splice(0).length;
    },
  };
}

function packetize(encoder, samples) {
  const composer = new RtpComposer();
  const sent = [];
  const write = (packet) => {
    const { captureTimeMs } = packet.rtp;
    composer.compose(packet);
    new RtpParser().parse(packet, packet.data);
    const { sequenceNumber, timestamp, payload } = packet.rtp;
    sent.push({ sequenceNumber, timestamp, captureTimeMs, payload: [...payload.view()], size: packet.data.length });
    return Status.Ok;
  };
  const stream = { payloadType: 96, ssrc: 1, firstSequenceNumber: 65535, firstTimestamp: 2 ** 32 - 1 };
  const packetizer = new Packetizer({
    ...stream,
    next: { write },
    composer,
    encoder,
    packets: new PacketFactory(),
    spec: MONO,
  });
  packetizer.write(
    Object.assign(new Frame(Float32Array.from(samples)), { duration: samples.length, captureTimeMs: 70 }),
  );
  packetizer.flush();
  return sent;
}

describe('Packetizer', () => {
  it('numbers packets across the wraps, and pads the last one to full size', () => {
    expect(packetize(byteEncoder(3, true), [1, 2, 3, 4])).toEqual([
      { sequenceNumber: 65535, timestamp: 2 ** 32 - 1, captureTimeMs: 70, payload: [1, 2, 3], size: 15 },
      { sequenceNumber: 0, timestamp: 2, captureTimeMs: 73, payload: [4], size: 15 },
    ]);
  });

  it('fills with silence where padding cannot reach', () => {
    expect(packetize(byteEncoder(256, true), [7])).toMatchObject([{ payload: [7], size: 268 }]);
    expect(packetize(byteEncoder(257, true), [7])).toMatchObject([{ payload: [7, ...new Array(256).fill(0)] }]);
  });

  it('shrinks packets whose size varies', () => {
    expect(packetize(byteEncoder(3, false), [1, 0, 0, 4, 5, 0, 7])).toMatchObject([
      { payload: [1], size: 13 },
      { payload: [4, 5], size: 14, timestamp: 2 },
      { payload: [7], size: 13, timestamp: 5 },
    ]);
  });
});
