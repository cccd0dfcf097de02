import { expect, test } from 'vitest';
import { draftOfPlace } from './address-draft.js';
import { bodyOf, draftOf, faultOf, faultOfRefusal, newAddress } from './draft.js';
import { routeOf } from './route.js';

const fresh = {
  kind: 'send',
  name: '',
  deviceUid: 'mic',
  addresses: [draftOfPlace('den', 'rs8m', false)],
  settings: {},
};
const saved = draftOf(
  routeOf({
    device_uid: 'd',
    type: 'sink',
    display_name: 'Den',
    to_address: [{ audio_source: 'rtp://den:5004' }],
    volume: 0.07,
    bitrate: 96_000,
    codec: 'opus',
  }),
);

test('a device and a host make a whole stream', () => {
  expect(bodyOf(fresh)).toEqual({
    type: 'send',
    from_device: 'mic',
    to_address: [
      { audio_source: 'rtp+rs8m://den:10001', audio_repair: 'rs8m://den:10002', audio_control: 'rtcp://den:10003' },
    ],
  });
});

test('an edit sends what changed, and null for what was emptied', () => {
  expect(saved.settings).toMatchObject({ volume: '7', bitrate: '96' });
  expect(bodyOf(saved, saved)).toEqual({});
  const edited = { ...saved, name: 'Attic', settings: { ...saved.settings, codec: ' ', bitrate: '64,1', volume: '0' } };
  expect(bodyOf(edited, saved)).toEqual({ display_name: 'Attic', codec: null, bitrate: 64_100, volume: 0 });
});

test('a saved key is kept, replaced or removed, and a list is typed freely', () => {
  const before = draftOf(routeOf({ stream_uid: 's', type: 'recv', encrypted: true, allow: ['::1', '10.0.0.0/8'] }));
  const bodyWith = (typed) => bodyOf({ ...before, settings: { ...before.settings, ...typed } }, before);
  expect(bodyWith({ allow: '::1 10.0.0.0/8,' })).toEqual({});
  expect(bodyWith({ srtp_key: '', allow: '::1' })).toEqual({ srtp_key: null, allow: ['::1'] });
  expect(bodyWith({ srtp_key: 'abc=' })).toEqual({ srtp_key: 'abc=' });
});

test('a switch sends the opposite of its default, or null', () => {
  const draftWith = (settings) => draftOf(routeOf({ stream_uid: 's', type: 'recv', ...settings }));
  const [usual, changed] = [true, false].map((is) => draftWith({ resending: is, low_latency: !is }));
  expect(bodyOf(changed, usual)).toEqual({ resending: false, low_latency: true });
  expect(bodyOf(usual, changed)).toEqual({ resending: null, low_latency: null });
});

test('leaves out what was typed for the other end', () => {
  expect(bodyOf({ ...fresh, settings: { latency: '60ms' } })).not.toHaveProperty('latency');
});

test('finds the faults that need no daemon', () => {
  expect(faultOf(fresh)).toBeUndefined();
  expect(faultOf({ ...fresh, deviceUid: '' }).field).toBe('device');
  expect(faultOf({ ...fresh, addresses: [...fresh.addresses, newAddress('send', [])] }).field).toBe('place.1');
  expect(faultOf({ ...fresh, settings: { volume: 'loud' } }).field).toBe('volume');
  expect(faultOf({ ...fresh, settings: { volume: '1600' } })).toBeUndefined();
  expect(faultOf({ ...fresh, settings: { bitrate: '128000' } }).message).toBe('Must be from 1 to 10000 kbit/s.');
});

test("a new listening address avoids other receivers and the form's own, but not senders", () => {
  const addresses = fresh.addresses.map(({ uris }) => uris);
  expect(newAddress('recv', [{ kind: 'speaker', addresses }]).place).toBe('0.0.0.0:10001');
  const routes = [{ kind: 'microphone', addresses }];
  expect(newAddress('recv', routes, [newAddress('recv', routes)]).place).toBe('0.0.0.0:10021');
});

test("the API's field leads to the control where it was typed", () => {
  const controlOf = (field, draft) => faultOfRefusal({ field, message: '' }, draft).field;
  expect(faultOfRefusal({ field: 'codec', message: 'codec: is unknown' }, saved).message).toBe('is unknown');
  expect(faultOfRefusal({ field: 'type', message: 'type: is fixed' }, saved).message).toBe('type: is fixed');
  expect(controlOf('to_address[0].audio_repair', fresh)).toBe('place.0');
  expect(controlOf('to_address[0].audio_repair', saved)).toBe('audio_repair.0');
  expect(controlOf('to_address', saved)).toBe('place.0');
  expect(controlOf('display_name', saved)).toBe('name');
  expect(controlOf('codec', saved)).toBe('codec');
  for (const field of ['latency', 'type', 'to_address[3]', undefined]) expect(controlOf(field, saved)).toBeUndefined();
});
