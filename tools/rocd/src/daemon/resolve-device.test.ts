import { expect, test } from 'vitest';
import { fakeDevice } from '../sound/sound-system.fixture.js';
import { resolveDevice } from './resolve-device.js';

const byUid = (...devices) => new Map(devices.map((each) => [`${each.type}-${each.systemName}`, each]));

test('a UID or a system name gives the device of the type that is wanted', () => {
  const devices = byUid(fakeDevice('card', 'sink'), fakeDevice('card', 'source'), fakeDevice('mic', 'source'));
  expect(resolveDevice(devices, 'source', 'card').uid).toBe('source-card');
  expect(resolveDevice(devices, 'sink', 'sink-card').uid).toBe('sink-card');
  expect(resolveDevice(devices, 'sink', 'mic').problem).toMatch(/^the device is a source/);
  expect(resolveDevice(devices, 'sink', 'pulse://card').problem).toMatch(/^there is no such device/);
});

test('default is never a stream device, but the default from before, or else hardware first', () => {
  const ranked = [
    fakeDevice('rocd.recv_source.1', 'source', { isDefault: true }),
    fakeDevice('a.monitor', 'source', { hardware: false }),
    fakeDevice('rocd.test_tone', 'source', { hardware: false, canMute: false }),
    fakeDevice('filter', 'source', { hardware: false }),
    fakeDevice('card', 'source'),
    fakeDevice('headset', 'source', { wasDefault: true }),
    fakeDevice('chosen', 'source', { isDefault: true }),
  ];
  const among = (count) => resolveDevice(byUid(...ranked.slice(0, count)), 'source', 'default');
  expect([7, 6, 5, 4].map((count) => among(count).device.systemName)).toEqual(['chosen', 'headset', 'card', 'filter']);
  expect(among(3).problem).toMatch(/default source is a stream device/);
  expect(among(0).problem).toMatch(/has no default source/);
});
