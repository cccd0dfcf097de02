import { describe, expect, it, vi } from 'vitest';
import { resolveEndpoint } from './resolve-endpoint.js';

vi.mock('@roc/native', () => ({ NativeNameLookup: undefined }));
vi.mock('node:dns/promises', () => ({
  lookup: async (host: string) => {
    if (host === 'both') return [{ address: '2001:db8::1' }, { address: '192.0.2.1' }];
    if (host === 'six') return [{ address: '2001:db8::1' }];
    throw Object.assign(new Error('getaddrinfo'), { code: host === 'offline' ? 'EAI_AGAIN' : 'ENOTFOUND' });
  },
}));

describe('resolveEndpoint', () => {
  it.each([
    ['both', undefined, '192.0.2.1:5'],
    ['both', 6, '[2001:db8::1]:5'],
    ['six', undefined, '[2001:db8::1]:5'],
    ['0:0:0:0:0:0:0:1', undefined, '[::1]:5'],
    ['::FFFF:7f00:1', 4, '127.0.0.1:5'],
    ['FE80::01%br_lan', undefined, '[fe80::1%br_lan]:5'],
  ] as const)('resolves %s in family %s', async (host, family, text) => {
    expect((await resolveEndpoint({ protocol: 'rtp', host, port: 5 }, family)).text).toBe(text);
  });

  it.each([
    ['absent', undefined, 'check the spelling'],
    ['offline', undefined, 'no name server'],
    ['six', 4, 'no IPv4 address'],
    ['127.0.0.1', 6, 'no IPv6 address'],
  ] as const)('does not find %s in family %s', async (host, family, cause) => {
    await expect(resolveEndpoint({ protocol: 'rtp', host, port: 5 }, family)).rejects.toMatchObject({
      code: 'HOST_NOT_FOUND',
      message: expect.stringContaining(cause),
    });
  });
});
