import { RocError } from '@roc/core';
import { checkProperty, mutatedBytes, mutatedText, withinMemory } from '@roc/test-support';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatSdp, MAX_SDP_BYTES, parseRtspSdp, parseSdp } from './index.js';

const LINES = [
  'v=0',
  'o=- 1311738121 1311738122 IN IP4 192.168.1.1',
  's=Bühne 1',
  'c=IN IP4 239.69.0.1/32',
  't=0 0',
  'a=clock-domain:PTPv2 0',
  'm=audio 5004 RTP/AVP 96 8',
  'a=rtpmap:96 L24/48000/8',
  'a=fmtp:96 channel-order=SMPTE2110.(71); Key=YQ==',
  'a=recvonly',
  'a=ptime:0.250',
  'a=rtcp:5009',
  'a=x-roc-repair:rs8m 5006 IN IP4 239.69.0.2',
  'a=ts-refclk:ptp=IEEE1588-2008:39-A7-94-FF-FE-07-CB-D0:0',
];
const TEXT = LINES.join('\r\n') + '\r\n';
const parameters = { 'channel-order': 'SMPTE2110.(71)', key: 'YQ==' };
const EXPECTED = {
  name: 'Bühne 1',
  origin: { id: '1311738121', version: '1311738122', host: '192.168.1.1' },
  streams: [
    {
      formats: [
        { payloadType: 96, name: 'L24', rate: 48000, channelCount: 8, parameters },
        { payloadType: 8, name: 'PCMA', rate: 8000, channelCount: 1, parameters: {} },
      ],
      host: '239.69.0.1',
      port: 5004,
      ttl: 32,
      packetTimeMs: 0.25,
      control: { host: '239.69.0.1', port: 5009 },
      repair: { scheme: 'rs8m', host: '239.69.0.2', port: 5006 },
    },
  ],
};
const VIDEO = 'm=video 5010 RTP/AVP 96\nc=IN IP4 239.0.0.9/1\na=rtpmap:96 H264/90000\na=rtcp:9\n';

test.each(
  Object.entries({
    'as it is': TEXT,
    LF: LINES.join('\n'),
    CR: LINES.join('\r'),
    'a byte-order mark in text': `\ufeff${LINES.slice(1).join('\n')}`,
    'UTF-8 with a mark': Buffer.from(`\ufeff${TEXT}`),
    'UTF-16': Buffer.from(`\ufeff${TEXT}`, 'utf16le'),
    'UTF-16 without a mark': Buffer.from(TEXT, 'utf16le'),
    'big-endian UTF-16': Buffer.from(`\ufeff${TEXT}`, 'utf16le').swap16(),
    'Latin-1': Buffer.from(TEXT, 'latin1'),
    'blank lines and indentation': LINES.map((line) => ` \t${line}  \n`).join('\n'),
    'wide spaces': LINES.map((line) => (line[0] === 's' ? line : line.replaceAll(' ', ' \t '))).join('\n'),
    'other letter case': TEXT.replace(/^(m=.*|a=[\w-]+|.=)/gm, (s) => s.toUpperCase()).replace(/IN IP4/g, 'in ip4'),
    "ffmpeg's heading": `SDP:\n${TEXT}`,
    'video first': TEXT.replace('m=audio', `${VIDEO}m=audio`),
    'video last': TEXT + VIDEO,
    'a damaged video section': `${TEXT}m=video\nc=IN IP4\n`,
    'a count of ports': TEXT.replace('5004', '5004/2'),
  }),
)('reads a description with %s', (_, input) => {
  expect(parseSdp(input)).toEqual(EXPECTED);
});

test('takes the number after an IPv6 group for a count, and keeps a rejected section', () => {
  const { streams } = parseSdp('m=audio 0 RTP/AVP 0\nm=audio 5004 RTP/AVP 10\nc=IN IP6 ff15::1/3');
  expect(streams.map(({ host, port, ttl }) => [host, port, ttl])).toEqual([
    ['0.0.0.0', 0, undefined],
    ['ff15::1', 5004, undefined],
  ]);
});

test.each([
  ['', /no m= line/],
  [VIDEO, /no audio/],
  ['m=audio 5004 UDP/TLS/RTP/SAVPF 0', /UDP\/TLS\/RTP\/SAVPF/],
  ['m=audio 70000 RTP/AVP 0', /70000 is not a port/],
  ['m=audio x RTP/AVP 0', /damaged/],
  ['c=IN 1.2.3.4\nm=audio 5004 RTP/AVP 0', /damaged/],
  ['m=audio 5004 RTP/AVP 0\na=x-roc-repair:raptor 5006', /"raptor"/],
  [new Uint8Array(MAX_SDP_BYTES + 1), /256 KiB/],
])('refuses bad input %#', (input, message) => {
  expect(() => parseSdp(input)).toThrow(message);
});

test('lets no field start a line of its own', () => {
  const name = 'a\r\nc=IN IP4 10.0.0.1\u2028\x1b[2J %s';
  expect(parseSdp(formatSdp({ ...EXPECTED, name }))).toEqual({ ...EXPECTED, name: 'a  c=IN IP4 10.0.0.1  [2J %s' });
  expect(() => formatSdp({ ...EXPECTED, url: '*\na=x' })).toThrow(/cannot stand/);
  const formats = [{ ...EXPECTED.streams[0].formats[0], parameters: { a: '1\nb=2' } }];
  expect(() => formatSdp({ ...EXPECTED, streams: [{ ...EXPECTED.streams[0], formats }] })).toThrow(/cannot stand/);
});

test('reads back whatever it writes', () => {
  const record = (model, requiredKeys = Object.keys(model)) =>
    fc.record(model, { requiredKeys, noNullPrototype: true });
  const host = fc.oneof(fc.ipV4(), fc.ipV6(), fc.domain());
  const port = fc.nat(65535);
  const digits = fc.maxSafeNat().map(String);
  const format = record({
    payloadType: fc.nat(127),
    name: fc.stringMatching(/^[\w.-]{1,12}$/),
    rate: fc.integer({ min: 1, max: 384000 }),
    channelCount: fc.integer({ min: 1, max: 64 }),
    parameters: fc.dictionary(fc.stringMatching(/^[a-z-]{1,9}$/), fc.base64String(), { noNullPrototype: true }),
  });
  const stream = record(
    {
      formats: fc.uniqueArray(format, { minLength: 1, maxLength: 3, selector: (each) => each.payloadType }),
      host,
      port,
      packetTimeMs: fc.integer({ min: 1, max: 4000 }).map((eighths) => eighths / 8),
      control: record({ host, port }),
      repair: record({ scheme: fc.constantFrom('rs8m', 'ldpc'), host, port }),
      url: fc.stringMatching(/^[\w/:=*%]{1,20}$/),
    },
    ['formats', 'host', 'port'],
  );
  const description = record({
    name: fc.string({ unit: 'grapheme' }).map((name) => `<${name.replace(/[\p{C}\p{Z}]/gu, ' ')}>`),
    origin: record({ id: digits, version: digits, host }),
    streams: fc.array(stream, { minLength: 1, maxLength: 3 }),
  });
  checkProperty(
    fc.property(description, (each) => void expect(parseSdp(formatSdp(each))).toEqual(each)),
    { seed: 8866, numRuns: 200 },
  );
});

function parseOrRefuse(input) {
  try {
    expect(parseSdp(input).streams.length).toBeGreaterThan(0);
  } catch (error) {
    if (!(error instanceof RocError)) throw error;
  }
}

function expectUsable(input, parse = parseSdp) {
  let description;
  try {
    description = withinMemory(8 * input.length, () => parse(input));
  } catch (error) {
    if (!(error instanceof RocError)) throw error;
    return void expect(error.message).not.toMatch(/[\r\n]/);
  }
  expect(description.streams.length).toBeGreaterThan(0);
  for (const { control, repair, formats, ...source } of description.streams) {
    for (const { host, port } of [source, control, repair].filter(Boolean)) {
      expect([/^[\w.:%-]+$/.test(host), port & 0xffff]).toEqual([true, port]);
    }
    for (const { payloadType, rate, channelCount } of formats) {
      expect(payloadType & 127).toBe(payloadType);
      expect([rate, channelCount].every((count) => Number.isSafeInteger(count) && count > 0)).toBe(true);
    }
  }
}

test('damaged text is refused, or gives addresses and numbers in range', () => {
  const secure = `${TEXT.replace('AVP', 'SAVP')}a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:YQ==|2^20\na=control:*\n`;
  const words = [...LINES.map((line) => `\n${line}\n`), '\na=rtcp-mux\n', '\na=rtcp-fb:* nack\n', 'AVPF', 'IP6'];
  const texts = mutatedText(fc.constantFrom(TEXT, secure, TEXT + VIDEO), words);
  checkProperty(fc.property(texts, expectUsable), { seed: 8866, numRuns: 1500 });
});

test.each([
  ['RTP/AVP', '', undefined, undefined],
  ['RTP/AVPF', 'a=rtcp-fb:96 nack', true, true],
  ['RTP/AVPF', 'a=rtpmap:97 rtx/48000\na=fmtp:97 apt=96;rtx-time=500', true, true],
  ['RTP/SAVPF', 'a=rtcp-fb:96 trr-int 100\nA=RTCP-FB: *  NACK', true, true],
  ['RTP/AVPF', 'a=rtcp-fb:96 nack pli\na=rtcp-fb:\na=rtcp-fb:96 ccm fir', true, undefined],
])('reads the feedback of %s with %j, and writes it back', (profile, lines, hasFeedback, offersResending) => {
  const text = `m=audio 5004 ${profile} 96 97\na=rtpmap:96 L16/48000/2\n${lines}`;
  for (const { streams } of [parseSdp(text), parseRtspSdp(text), parseSdp(formatSdp(parseSdp(text)))]) {
    expect([streams[0].hasFeedback, streams[0].offersResending]).toEqual([hasFeedback, offersResending]);
  }
});

const CAMERA = 'v=0\no=- 1 1 IN IP4 10.0.0.9\ns=cam\nc=IN IP4 0.0.0.0\nt=0 0\nm=audio 0 RTP/AVP 8\na=control:track2\n';

test.each([
  ['c=IN IP4 0.0.0.0', 'c=IN IPV4 0.0.0.0'],
  ['c=IN IP4 0.0.0.0', 'c=IN IP4'],
  ['c=IN IP4 0.0.0.0', 'c=IN IP4 (null)'],
  ['c=IN IP4 0.0.0.0', 'c=IN c=IN IP4 0.0.0.0'],
  ['o=- 1 1 IN IP4 10.0.0.9', 'o=RTSP Session 0 0 IN IP4'],
  ['t=0 0', 't=now-'],
  ['audio 0', 'audio 70000'],
  ['audio 0', 'audio -1'],
  ['audio 0', 'audio'],
  ['RTP/AVP', 'TCP/RTP/AVP'],
  ['m=audio', 'm=video x\nc=?\na=control:track1\nm=audio'],
  ['m=audio', 'm=audio\na=control:track1\nm=audio'],
  ['track2\n', 'track2\nm=application/TP-LINK 0 RTP/AVP smart/1/90000\na=control:track3\n'],
  ['track2\n', 'track2\nc=\na=rtcp:99999 IN IP4 ?\na=x-roc-repair:raptor\n\0'],
])('under RTSP, %j may be %j', (right, wrong) => {
  expect(parseRtspSdp(CAMERA.replace(right, wrong)).streams).toEqual(parseSdp(CAMERA).streams);
});

test('under RTSP, damaged text is refused or usable, and no damage to an address matters', () => {
  const texts = mutatedText(fc.constantFrom(CAMERA, TEXT + VIDEO), ['\nm=audio ', 'tcp/', '\nc=']);
  checkProperty(
    fc.property(texts, (text) => expectUsable(text, parseRtspSdp)),
    { seed: 2326, numRuns: 500 },
  );
  const line = fc.tuple(fc.constantFrom('c=', 'o=', 't=', 'a=rtcp:'), fc.string()).map((parts) => parts.join(''));
  const isIgnored = (each) => void expect(parseRtspSdp(`${each}\n${CAMERA}${each}\n`)).toEqual(parseRtspSdp(CAMERA));
  checkProperty(fc.property(line, isIgnored), { seed: 2326, numRuns: 200 });
});

test('so are damaged bytes, in each character set', () => {
  const utf16 = Buffer.from(`\ufeff${TEXT}`, 'utf16le');
  const files = mutatedBytes([Buffer.from(TEXT), utf16, Buffer.from(utf16).swap16()]);
  checkProperty(fc.property(files, expectUsable), { seed: 8866, numRuns: 500 });
});

// A regular expression that takes quadratic time would need minutes for one of these.
test.each([' ', '1', '.', '/', '[', ';', ' /', '1.'])('gets through the longest run of %j in any line', (unit) => {
  const run = unit.repeat((MAX_SDP_BYTES - 1000) / unit.length);
  for (const line of [...LINES.slice(1, 4), ...LINES.slice(6, 13)]) {
    parseOrRefuse(TEXT.replace(line, `${line}${run}!`));
    parseOrRefuse(TEXT.replace(line, line.replace(/^(a=[^:]+:|.=)/, `$1${run}!`)));
  }
});
