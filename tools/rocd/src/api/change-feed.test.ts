import { expect, test } from 'vitest';
import { ChangeFeed, versionsOfSnapshot } from './change-feed.js';

function listen() {
  let text = '';
  const output = { writableNeedDrain: false, write: (more) => (text += more) };
  const feed = new ChangeFeed(output);
  const show = (streams, devices = {}) => {
    text = '';
    const mapOf = (views) => new Map(Object.entries(views));
    feed.update(versionsOfSnapshot({ streams: mapOf(streams), devices: mapOf(devices), streamDevices: new Map() }));
    return text;
  };
  return { output, show };
}
const event = (type, uid) => `data:{"type":"${type}","${type.split('_')[0]}_uid":"${uid}"}\n\n`;

test('opens with what exists, and tells of changes but not of metrics', () => {
  const { show } = listen();
  expect(show({ s: { metrics: 1 } }, { d: {} })).toBe(event('device_added', 'd') + event('stream_added', 's'));
  expect(show({ s: { metrics: 2 } }, { d: {} })).toBe('');
  expect(show({ s: { state: 'idle' } })).toBe(event('device_removed', 'd') + event('stream_changed', 's'));
});

test('a slow listener gets nothing until it can, and then only the sum', () => {
  const { output, show } = listen();
  show({ s: {}, t: {} });
  output.writableNeedDrain = true;
  for (let i = 0; i < 1000; i++) expect(show({ s: { name: i }, t: { name: i }, [i]: {} })).toBe('');
  output.writableNeedDrain = false;
  expect(show({ t: { name: 'last' } })).toBe(event('stream_removed', 's') + event('stream_changed', 't'));
});
