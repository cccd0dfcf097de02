import { once } from 'node:events';
import { pump } from '@roc/sndio';
import { noise16 } from '@roc/test-support';
import { expect, it } from 'vitest';
import { calling, listening } from './sessions.fixture.js';

it('a pump from a session to a sender keeps step with the mix on a thread that is never idle', async () => {
  const { receiver, endpoints } = await listening();
  const { sender } = await calling(endpoints);
  const [[session]] = await Promise.all([once(receiver, 'connect'), sender.write(noise16(4410))]);
  const { sender: relay } = await calling((await listening()).endpoints);
  const frame = new Float32Array(441);
  await receiver.read(frame);

  let relayed = 0;
  const relaying = pump(session.others, relay, { onProgress: (position) => (relayed = position) });
  for (let count = 0; count < 20; count++) {
    await receiver.read(frame);
    // Each frame takes longer than it lasts, so the receiver is always catching up.
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 12);
  }
  expect(relayed).toBeGreaterThanOrEqual(19 * frame.length);
  await receiver.close();
  await relaying;
});
