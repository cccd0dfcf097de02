import { EventEmitter } from 'node:events';
import { PacketFactory } from '@roc/packet';
import { afterEach, expect, test, vi } from 'vitest';
import { DgramPort } from './dgram-port.js';
import { checkSettings } from './socket-settings.js';

const socket = vi.hoisted(() => ({ bind: vi.fn((_, bound) => bound()), addMembership: vi.fn() }));
vi.mock('node:dgram', () => ({
  createSocket: () =>
    Object.assign(new EventEmitter(), socket, {
      ...Object.fromEntries(['setBroadcast', 'setMulticastTTL', 'unref'].map((name) => [name, vi.fn()])),
      address: () => ({ port: 5004 }),
    }),
}));
afterEach(() => void (vi.restoreAllMocks(), vi.clearAllMocks()));

test.each([
  ['linux', '239.1.2.3', '239.1.2.3'],
  ['darwin', '239.1.2.3', '0.0.0.0'],
  ['darwin', 'ff05::5', '::'],
  ['win32', '239.1.2.3', '0.0.0.0'],
] as const)('on %s, the socket for the group %s is bound to %s', async (platform, group, bound) => {
  vi.spyOn(process, 'platform', 'get').mockReturnValue(platform);
  const port = await DgramPort.open(
    checkSettings({ address: { host: group, port: 5004 }, packets: new PacketFactory() }),
  );
  expect(socket.bind.mock.calls[0][0]).toMatchObject({ address: bound, port: 5004 });
  expect(socket.addMembership).toHaveBeenCalledWith(group, undefined);
  expect(port.address.host).toBe(group);
});
