import { Logger } from '@roc/core';
import { expect, test } from 'vitest';
import { fakeDevice } from '../sound/sound-system.fixture.js';
import { scratch } from '../state/scratch.fixture.js';
import { HouseFile } from './house-file.js';
import { settleHouse } from './settle-house.js';

function machine() {
  const devices = new Map(['usb', 'hdmi', 'rocd.send_sink.1'].map((name) => [`uid-${name}`, fakeDevice(name, 'sink')]));
  const parts = { file: new HouseFile(scratch()), devices, logger: new Logger({ level: 'silent' }) };
  const run = (flags) => settleHouse(flags, parts);
  const rooms = async (...list) => (await run({ rooms: list })).rooms.map(({ name, output }) => `${name} ${output}`);
  return { devices, run, rooms };
}

test('rooms are remembered, renamed by their output, and moved by their name', async () => {
  const { devices, run, rooms } = machine();
  expect(await run({})).toBeUndefined();
  expect(await rooms({ name: 'A' }, { name: 'B', output: 'uid-usb' })).toEqual(['A null', 'B usb']);
  const keys = (await run({})).rooms.map(({ key }) => key);
  expect(await rooms({ name: 'C' })).toEqual(['C null', 'B usb']);
  expect(await rooms({ name: 'C', output: 'hdmi' })).toEqual(['C hdmi', 'B usb']);
  devices.delete('uid-usb');
  expect(await rooms({ name: 'B', output: 'usb' })).toEqual(['C hdmi', 'B usb']);
  expect((await run({})).rooms.map(({ key }) => key)).toEqual(keys);
  await run({ leave: true });
  expect(await run({})).toBeUndefined();
});

test.each([
  [{ rooms: [{ name: 'A' }, { name: 'B' }] }, /"A" and "B" have the same output/],
  [{ rooms: [{ name: ' ' }] }, /^--room: a name is one line/],
  [{ rooms: [{ name: 'A', output: 'ubs' }] }, /"ubs" is no output of this machine; use one of default, usb, hdmi$/],
  [{ rooms: [{ name: 'A', output: 'rocd.send_sink.1' }] }, /is no output/],
  [{ rooms: [{ name: 'A' }], join: '1234' }, /^--join: a code has 24 letters/],
  [{ house: true, peer: ['http://pi'] }, /^--peer: .* is not HOST\[:PORT\]/],
  [{ peer: ['pi'] }, /in no house/],
])('%j is refused, and leaves no house behind', async (flags, message) => {
  const { run } = machine();
  await expect(run(flags)).rejects.toThrow(message);
  expect(await run({})).toBeUndefined();
});
