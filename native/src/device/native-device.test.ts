import { describe, expect, test, vi } from 'vitest';
import { DeviceStatus, NativeDevice } from './native-device.js';

describe.skipIf(!NativeDevice)('a native device', () => {
  const open = ({ rate = 48_000, channels = 2, subformat = 's16' as unknown, bufferMs = 40, ringMs = 1000 } = {}) =>
    new NativeDevice('none', '', false, rate, channels, subformat as string, bufferMs, ringMs);

  test.each([{ rate: 1 }, { channels: 65 }, { subformat: 16 }, { bufferMs: NaN }, { ringMs: 1e9 }])(
    'refuses %o',
    (request) => expect(() => open(request)).toThrow(RangeError),
  );

  test('of an unknown system ends, and moves no audio', async () => {
    const device = open();
    await vi.waitFor(() => expect(device.outcome()).toEqual({ failure: 'no library', devices: [] }), 10_000);
    expect(device.format()).toBeUndefined();
    expect(device.transfer(0, new Float32Array(2), 0, 1)).toBe(false);
    expect(() => device.transfer(-1, new Float32Array(2), 0, 1)).toThrow(RangeError);
    expect(() => device.setGain(NaN)).toThrow(RangeError);
    expect(() => device.poll(new Float64Array(DeviceStatus.Size - 1))).toThrow(RangeError);
  });
});
