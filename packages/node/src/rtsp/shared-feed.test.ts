import { ReceiverPipeline, SenderPipeline } from '@roc/pipeline';
import { tone } from '@roc/test-support';
import { expect, test, vi } from 'vitest';
import { environmentOf } from '../context.js';
import { SharedFeed } from './shared-feed.js';

const clock = vi.hoisted(() => ({ nowMs: 0 }));
vi.mock('@roc/core', async (original) => ({ ...(await original<object>()), monotonicMs: () => clock.nowMs }));

test('a player gets RTCP within 5%, and its BYE, beside a room that plays in step', () => {
  const environment = environmentOf();
  const format = { rate: 8000, channels: 'mono' };
  const sender = new SenderPipeline(
    { ...format, packetEncoding: '0:pcmu/8000/mono', packetLength: '20ms' },
    environment,
  );
  const receiver = new ReceiverPipeline({ ...format, latencyBackend: 'e2e' }, environment);
  const feed = new SharedFeed(sender, undefined);
  const arrive = (packet) => {
    const copy = environment.packets.copyOf(packet.data.view());
    packet.release();
    return Object.assign(copy, { receiveTimeMs: clock.nowMs });
  };
  const answers = [];
  const slot = receiver.addSlot({ fec: undefined, reply: (packet) => answers.push(arrive(packet)) });
  const room = {
    send: (kind, packet) => slot[kind].write(arrive(packet)),
    receive: (_, writer) => answers.splice(0).forEach((packet) => writer.write(packet)),
    flush() {},
  };
  const bytes = { source: 0, control: 0 };
  const player = {
    send: (kind, packet) => ((bytes[kind] += packet.data.length + 28), packet.release()),
    receive() {},
    flush() {},
  };
  for (const path of [room, player]) {
    feed.add(path);
    feed.play(path);
  }

  const [frame, output] = [tone(80, { rate: 8000, hz: 1000 }), new Float32Array(80)];
  for (; clock.nowMs < 20_000; clock.nowMs += 10) {
    sender.write(frame, 0, 80, clock.nowMs - 10);
    feed.exchange(clock.nowMs);
    receiver.read(output, 0, 80, clock.nowMs);
    receiver.report(clock.nowMs);
  }
  expect(receiver.sessions[0].metrics().syncErrorMs).toBeLessThan(1);
  expect(bytes.control / bytes.source).toSatisfy((share) => share > 0.02 && share < 0.03);
  const before = bytes.control;
  feed.leave(clock.nowMs);
  expect(bytes.control).toBeGreaterThan(before);
});
