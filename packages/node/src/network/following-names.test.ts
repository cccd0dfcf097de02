import { Logger } from '@roc/core';
import { lookUp, NotReadyError } from '@roc/netio';
import { Notices } from '@roc/pipeline';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Context, Receiver, Sender } from '../index.js';
import { SlotAddresses } from './slot-addresses.js';
import { Upkeep } from './upkeep.js';

vi.mock('@roc/netio', async (original) => ({ ...(await original()), lookUp: vi.fn() }));
vi.mock('@roc/core', async (original) => ({ ...(await original()), monotonicMs: () => Date.now() }));

const ABSENT = new NotReadyError('HOST_NOT_FOUND', 'host "porch" was not found');
let hosts: string[] | undefined;

beforeEach(() => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date'] });
  hosts = undefined;
  vi.mocked(lookUp).mockReset();
  vi.mocked(lookUp).mockImplementation(async (host) => (host === 'porch' ? (hosts ?? Promise.reject(ABSENT)) : [host]));
});
afterEach(() => void vi.useRealTimers());

function follow(keepTrying: boolean) {
  const log: string[] = [];
  const notices = new Notices(new Logger({ level: 'notice', handler: ({ message }) => log.push(message) }));
  const addresses = new SlotAddresses(notices);
  const found = { source: '', control: '' };
  const attempt = async (options) => {
    for (const kind of ['source', 'control'] as const) {
      found[kind] = (await addresses.resolve(kind, { protocol: 'rtp', host: 'porch', port: 1 }, options)).host;
    }
    return false;
  };
  return { upkeep: new Upkeep(attempt, { name: 'rtp://porch:1', keepTrying, notices }), found, log, notices };
}

test('a slot waits for its name under one warning, which ends when the name is there', async () => {
  const { upkeep, found, log, notices } = follow(true);
  await upkeep.start();
  await vi.advanceTimersByTimeAsync(60_000);
  const warning = 'rtp://porch:1 has to wait: host "porch" was not found';
  expect(notices.standing(Date.now())).toEqual([warning]);
  hosts = ['10.0.0.1'];
  await vi.advanceTimersByTimeAsync(1000);
  expect([found.source, notices.standing(Date.now())]).toEqual(['10.0.0.1', []]);
  expect(log).toEqual([warning, 'rtp://porch:1 is ready now']);
  upkeep.close();
  expect(vi.getTimerCount()).toBe(0);
});

test('without keepTrying, a missing name is an error, and nothing runs on', async () => {
  await expect(follow(false).upkeep.start()).rejects.toMatchObject({ code: 'HOST_NOT_FOUND', option: 'source' });
  expect(vi.getTimerCount()).toBe(0);
});

test('an address stays through round robin and an outage of the name server, and follows a move', async () => {
  hosts = ['10.0.0.1', '10.0.0.2'];
  const { upkeep, found, log } = follow(false);
  await upkeep.start();
  const seen = [];
  for (const next of [['10.0.0.2', '10.0.0.1'], undefined, ['fd00::3', '10.0.0.3'], ['fd00::4']]) {
    hosts = next;
    await vi.advanceTimersByTimeAsync(5000);
    seen.push(found.source);
    expect(found.control).toBe(found.source);
  }
  upkeep.close();
  expect(seen).toEqual(['10.0.0.1', '10.0.0.1', '10.0.0.3', 'fd00::4']);
  expect(log).toEqual(['porch has moved to 10.0.0.3', 'porch has moved to fd00::4']);
  expect(lookUp).toHaveBeenCalledTimes(5);
});

test('a description holds the name while there is no address', async () => {
  const sender = new Sender({ context: new Context({ log: { level: 'silent' } }) });
  const { sdp } = await sender.connect({ source: 'rtp://porch:5004', describe: true, keepTrying: true });
  expect(sdp).toMatch(/c=IN IP4 porch\r\n[^]*m=audio 5004 /);
  vi.useRealTimers();
  await sender.close();
});

test.each([
  [{ source: 'rtp://porch:5004', multicastTtl: 999 }, /^multicastTtl: /],
  [{ source: 'rtp://porch:0' }, /^source: .*port 0/],
  [{ source: 'rtp://[::1]:5004', outgoingAddress: '127.0.0.1' }, /^source: .*no IPv4 address/],
  [{ source: 'rtp://127.0.0.1:5004', announce: 'a' }, /^announce: /],
  [{ source: 'rtp://127.0.0.1:5004', keepTrying: 'yes' }, /^keepTrying: /],
])('keepTrying does not wait for what can never work: %j', async (options, message) => {
  await expect(new Sender().connect({ keepTrying: true, ...options })).rejects.toThrow(message);
});

test('nor for a port that is taken, or an address without its zone', async () => {
  const receiver = new Receiver();
  const { source } = (await receiver.bind({ source: 'rtp://127.0.0.1:0' })).endpoints;
  await expect(receiver.bind({ source, keepTrying: true })).rejects.toMatchObject({ code: 'ADDRESS_IN_USE' });
  await expect(receiver.bind({ source: 'rtp://[fe80::1]:5004', keepTrying: true })).rejects.toThrow(/link-local/);
  await receiver.close();
});

test.each([
  ['connect', Sender],
  ['bind', Receiver],
])('closing gives up the look-up that %s waits for', async (method, End) => {
  vi.mocked(lookUp).mockImplementation(
    (_, { signal }) => new Promise((_, reject) => signal.addEventListener('abort', () => reject(signal.reason))),
  );
  const end = new End();
  const opening = expect(end[method]({ source: 'rtp://porch:5004' })).rejects.toMatchObject({ code: 'BAD_STATE' });
  await end.close();
  await opening;
});
