import { socketAddress } from '@roc/core';
import { expect, test } from 'vitest';
import { PeerFilter } from './peer-filter.js';

test("another address with the server's port cannot break into a stream, but may take it up after a second", () => {
  const filter = new PeerFilter('10.0.0.1');
  filter.trustServer(undefined, [6970, 6971]);
  const passes = (host: string, timeMs: number) => filter.passes(socketAddress(host, 6970), timeMs);
  expect([passes('10.0.0.1', 0), passes('10.0.0.2', 999), passes('10.0.0.2', 1000)]).toEqual([true, false, true]);
  expect([passes('10.0.0.3', 1010), passes('10.0.0.2', 1020), filter.host]).toEqual([false, true, '10.0.0.2']);
});
