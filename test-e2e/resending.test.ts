import { concat, countDifferences, noise16, trimSilence } from '@roc/test-support';
import { Receiver, Sender } from 'roc';
import { describe, expect, test, vi } from 'vitest';
import { slotFlags, slotUris, start } from './programs.fixture.js';
import { firstCopies, relay } from './relay.fixture.js';
import { lossyRtspRelay } from './rtsp-relay.fixture.js';
import { onTestFinished } from './running-test.fixture.js';
import { noiseFile, record } from './stream.fixture.js';

/** With the default packets of 221 samples, and whole FEC blocks of 18. */
const PACKETS = 216;
const PACKET_SAMPLES = 2 * 221;
const SAMPLES = noise16(PACKETS * PACKET_SAMPLES);
/** The first and the last packets, an outage of 100 ms, and single ones between. */
const picks = (index: number) =>
  index < 2 || index >= PACKETS - 2 || (index >= 100 && index < 120) || index % 50 === 25;
const LOST = 28;

function kept<End extends { close(): Promise<void> }>(end: End) {
  onTestFinished(() => end.close());
  return end;
}

function listening() {
  const receiver = kept(new Receiver({ latencyProfile: 'intact', targetLatency: '800ms', plc: 'none', oneshot: true }));
  const hear = async () => {
    const [frames, frame] = [[], new Float32Array(882)];
    await receiver.whenActive();
    while ((await receiver.read(frame)) > 0) frames.push(frame.slice());
    return trimSilence(concat(frames));
  };
  return { receiver, heard: hear() };
}

describe.concurrent('lost packets are resent', () => {
  test.for([
    { fec: '', native: '1' },
    { fec: 'rs8m', native: '1' },
    { fec: '', native: '0' },
  ])('from a file through the tools, its first and last too: %j', async ({ fec, native }) => {
    const env = native === '0' ? { ROC_NATIVE: native } : {};
    const { samples, path } = await noiseFile(SAMPLES.length / 2 / 44100);
    const receiver = await record(['-1', ...slotFlags(slotUris(fec))], { env });
    const [uris] = receiver.slots;
    const loss = firstCopies(picks);
    const front = await relay({ source: uris[0], repair: fec && uris[1], control: uris.at(-1) }, loss.loses);
    await start('roc-send', ['-i', path, ...slotFlags(front)], { env }).finished();
    await receiver.hears(samples);
    expect(loss.lost).toBe(LOST);
  });

  test('while the sender pauses', async () => {
    const { receiver, heard } = listening();
    const loss = firstCopies((index) => index >= PACKETS - 3);
    const sender = kept(new Sender());
    await sender.connect(await relay((await receiver.bind(slotUris(''))).endpoints, loss.loses));
    await sender.write(SAMPLES);
    await vi.waitFor(() => expect(loss.copies).toBeGreaterThanOrEqual(3), 5000);
    await sender.close();
    expect(countDifferences(await heard, SAMPLES)).toBe(0);
  });

  test('by an RTSP server, only to the player that asks', async () => {
    const sender = kept(new Sender());
    const { endpoints } = await sender.addRtsp({ listen: 'rtsp://127.0.0.1:0/music' });
    const players = [picks, () => false].map((each) => ({ ...listening(), loss: firstCopies(each) }));
    for (const { receiver, loss } of players)
      await receiver.addRtsp({ connect: (await lossyRtspRelay(endpoints.source, loss.loses)).url });
    await sender.write(SAMPLES);
    await sender.close();
    for (const { heard } of players) expect(countDifferences(await heard, SAMPLES)).toBe(0);
    expect([players[0].loss.lost, players[1].loss.copies]).toEqual([LOST, 0]);
  });

  test('by an RTSP publisher', async () => {
    const [{ receiver, heard }, loss, sender] = [listening(), firstCopies(picks), kept(new Sender())];
    const { endpoints } = await receiver.addRtsp({ listen: 'rtsp://127.0.0.1:0/music' });
    await sender.addRtsp({ connect: (await lossyRtspRelay(endpoints.source, loss.loses)).url });
    await sender.write(SAMPLES);
    await sender.close();
    expect(countDifferences(await heard, SAMPLES)).toBe(0);
    expect(loss.lost).toBe(LOST);
  });
});
