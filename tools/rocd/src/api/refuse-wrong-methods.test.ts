import { expect, test } from 'vitest';
import { testServer } from './server.fixture.js';

test('a known path with the wrong method gets 405 and the right methods, after the checks of access', async () => {
  const { call } = await testServer({ token: 'secret' });
  const headers = { authorization: 'Bearer secret', 'content-type': 'application/json' };
  for (const [method, path, allow] of [
    ['POST', '/devices', 'GET, HEAD'],
    ['DELETE', '/devices/0?x=1', 'GET, HEAD, PUT'],
    ['PUT', '/streams/', 'GET, HEAD, POST'],
    ['PATCH', '/streams/0', 'DELETE, GET, HEAD, PUT'],
    ['GET', '/streams/0/sessions/1', 'DELETE, PUT'],
    ['PROPFIND', '/admin', 'GET, HEAD'],
  ]) {
    expect(await call(method, path, '{ not JSON', headers), path).toMatchObject({
      status: 405,
      headers: { allow },
      body: { error: 'method_not_allowed', message: expect.stringContaining(allow) },
    });
  }
  for (const path of ['/nothing', '/admin/nothing']) expect((await call('GET', path, '', headers)).status).toBe(404);
  expect((await call('POST', '/devices')).status).toBe(401);
  expect((await call('POST', '/devices', {}, { ...headers, origin: 'http://other.example' })).status).toBe(403);
});
