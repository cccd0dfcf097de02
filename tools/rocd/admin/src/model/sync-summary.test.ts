import { expect, test } from 'vitest';
import { syncSummaryOf } from './sync-summary.js';

test.each([
  [[0.05, 0.25], false, 2, 'Sync error 0.25 ms'],
  [[0.25, null], false, 2, '1 of 2 not in step, the rest within 0.25 ms'],
  [[0.25], false, 3, '2 of 3 not in step, the rest within 0.25 ms'],
  [[null], true, 0, 'Not in step'],
  [[null], false, 1, undefined],
  [[], true, 0, undefined],
])('errors of %j, meant: %s, with %i expected', (errorsMs, isMeant, expected, text) => {
  const connections = errorsMs.map((sync_error_ms) => ({ sync_error_ms }));
  expect(syncSummaryOf(connections, { isMeant, expected })).toBe(text);
});
