import { expect, it, onTestFinished } from 'vitest';
import { NativeUdpSocket, UDP_SLOT_BYTES, UdpRecord, UdpTimes } from './native-udp-socket.js';

it.runIf(NativeUdpSocket)('the socket checks every length and offset', () => {
  if (NativeUdpSocket === undefined) return;
  const socket = new NativeUdpSocket();
  onTestFinished(() => socket.close());
  const port = socket.bind('127.0.0.1', 0, false, 65_536);
  const buffer = new Uint8Array(8);
  const slab = new Uint8Array(UDP_SLOT_BYTES);
  const records = new Int32Array(UdpRecord.Words);
  const times = new Float64Array(UdpTimes.Stamps + 1);
  const send = (offset: number, length: number): void => {
    socket.parsePeer('127.0.0.1', port, records);
    records[UdpRecord.Offset] = offset;
    records[UdpRecord.Length] = length;
    socket.send([buffer], 1, records);
  };

  for (const call of [
    () => socket.bind('127.0.0.1', 0, false, 65_536),
    () => socket.receive(slab.subarray(1), 1, records, times),
    () => socket.receive(new Uint8Array(65 * UDP_SLOT_BYTES), 65, new Int32Array(999), new Float64Array(99)),
    () => socket.receive(slab, 1, records.subarray(1), times),
    () => socket.receive(slab, 1, records, times.subarray(1)),
    () => socket.send([], 1, records),
    () => socket.send(new Array<Uint8Array>(65).fill(buffer), 65, new Int32Array(999)),
    () => socket.formatHost(records, 1),
    () => socket.parsePeer('127.0.0.1', port, records.subarray(1)),
    () => send(1, 8),
    () => send(-1, 1),
    () => send(0, -1),
  ]) {
    expect(call, String(call)).toThrow(RangeError);
  }
  expect(socket.receive(slab, 1, records, times)).toBe(0);
});
