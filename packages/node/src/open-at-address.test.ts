import { RocError } from '@roc/core';
import { concat, countDifferences, noise16, trimSilence } from '@roc/test-support';
import { expect, it, onTestFinished, vi } from 'vitest';
import { Receiver, Sender } from './index.js';
import { openAtAddress } from './open-at-address.js';

function closedAfterwards(end) {
  onTestFinished(() => end.close());
  return end;
}

const addressOf = ({ endpoints }) => endpoints.source.replace('rtp+rs8m://', '');

it('one address at each end carries audio, in a codec that only the sender names', async () => {
  const spec = { rate: 48000 };
  const receiver = closedAfterwards(
    new Receiver({ ...spec, latencyProfile: 'intact', targetLatency: '800ms', oneshot: true }),
  );
  const bound = await receiver.bind('127.0.0.1:0');
  const sender = closedAfterwards(new Sender({ ...spec, codec: 'l24' }));
  const connected = await sender.connect({ address: addressOf(bound), outgoingAddress: '127.0.0.1', describe: 'Den' });
  expect(connected.endpoints).toEqual(bound.endpoints);
  expect(connected.sdp).toContain('s=Den');

  const samples = noise16(2 * 20_000);
  const sending = sender.write(samples).then(() => sender.close());
  const frames = [];
  for await (const frame of receiver) frames.push(frame);
  await sending;
  expect(countDifferences(trimSilence(concat(frames)), samples)).toBe(0);
});

it('blames the address for a port that is taken, and frees the other two', async () => {
  const receiver = closedAfterwards(new Receiver());
  const slot = await receiver.bind('127.0.0.1:0');
  await slot.close();
  const holder = await receiver.bind({ source: slot.endpoints.control.replace('rtcp', 'rtp') });
  await expect(receiver.bind(addressOf(slot))).rejects.toMatchObject({
    code: 'ADDRESS_IN_USE',
    option: 'address',
    message: expect.stringMatching(/^address: cannot bind/),
  });
  await holder.close();
  expect((await receiver.bind(addressOf(slot))).endpoints).toEqual(slot.endpoints);
});

it('guesses again while the ports are taken, but only for port 0 and not for ever', async () => {
  const taken = new RocError('ADDRESS_IN_USE', 'taken', { option: 'repair' });
  const open = vi.fn().mockRejectedValueOnce(taken).mockResolvedValue('slot');
  expect(await openAtAddress('host:0', 'receiver', open)).toBe('slot');
  for (const [address, tries] of [
    ['host:0', 100],
    ['host:5', 1],
  ]) {
    open.mockReset().mockRejectedValue(taken);
    await expect(openAtAddress(address, 'receiver', open)).rejects.toThrow('address: taken');
    expect(open).toHaveBeenCalledTimes(tries);
  }
});

it.each([
  [{ address: '127.0.0.1:0', control: 'rtcp://127.0.0.1:0' }, 'control'],
  [{ address: '127.0.0.1:0', sdp: 'v=0' }, 'sdp'],
  [{ address: '127.0.0.1:0', dscp: 64 }, 'dscp'],
  [{ address: '127.0.0.1:0', outgoingAddress: '127.0.0.1' }, 'outgoingAddress'],
  [{ address: null }, 'address'],
  [{ address: undefined }, 'source'],
  ['127.0.0.1:65534', 'address'],
])('refuses to bind %j', async (options, option) => {
  await expect(closedAfterwards(new Receiver()).bind(options)).rejects.toMatchObject({ option });
});
