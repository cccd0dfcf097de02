import { seededRandom } from '@roc/core';
import { channelOf, findBreaks, noise16, tone } from '@roc/test-support';
import { describe, expect, it } from 'vitest';
import { Simulation } from './simulation/simulation.fixture.js';

const MUSIC = noise16(2 * 44100);

function logOf(receiver, sender, seconds = 1) {
  const simulation = new Simulation(receiver);
  simulation.addSender({ samples: MUSIC, loop: true, ...sender });
  return simulation.run(seconds).log;
}

describe('when there is no sound, the log says why, once', () => {
  it('an unknown payload type', () => {
    expect(logOf({}, { packetEncoding: '101:pcm@s24_be/44100/stereo' })).toEqual([
      expect.stringMatching(/unknown payload type 101; add `packetEncodings`.*send with `codec`/),
    ]);
  });

  const mismatches = [
    ['', 'rs8m'],
    ['', 'ldpc'],
    ['rs8m', ''],
    ['ldpc', ''],
    ['rs8m', 'ldpc'],
    ['ldpc', 'rs8m'],
  ];
  const cases = mismatches.flatMap((pair) =>
    ['mono', 'stereo'].flatMap((channels) => [1, 2, 3].map((seed) => [...pair, channels, seed])),
  );

  it.each(cases)('a port for FEC "%s" that gets "%s" (%s, seed %i)', (expected, sent, channels, seed) => {
    const protocol = (fec) => (fec ? `rtp\\+${fec}` : 'rtp');
    const link = { drop: (kind) => kind === 'repair' };
    expect(
      logOf({ fec: expected, channels, seed }, { fec: sent, channels, link, samples: noise16(88200, seed) }),
    ).toEqual([
      expect.stringMatching(
        `^${protocol(sent)} packets .* reach the source port, which expects ${protocol(expected)};`,
      ),
    ]);
  });

  it('source and repair ports that are swapped', () => {
    const simulation = new Simulation();
    const { source, repair, control } = simulation.slot;
    simulation.addSender({ samples: MUSIC, slot: { source: repair, repair: source, control } });
    expect(simulation.run(1).log).toEqual([
      expect.stringMatching(/^rtp\+rs8m packets .* reach the repair port/),
      expect.stringMatching(/^rs8m packets .* reach the source port/),
    ]);
  });

  it('an encoding that differs between the ends', () => {
    const receiver = { fec: '', packetEncodings: ['101:pcm@s16_be/44100/stereo'] };
    expect(logOf(receiver, { packetEncoding: '101:pcm@s32_be/44100/stereo' })).toEqual([
      expect.stringMatching(/do not fit the encoding of payload type 101/),
    ]);
  });

  it('a receiver that never answers', () => {
    expect(logOf({}, { link: { drop: (kind) => kind === 'answer' } }, 10)).toEqual([
      expect.stringMatching(/does not answer RTCP/),
    ]);
  });

  it('a latency too short for the FEC block', () => {
    expect(logOf({ targetLatency: '60ms' }, { fecBlockRepair: 10 }, 3)).toEqual([
      expect.stringMatching(/60ms is too short for the 90.2ms FEC blocks.*raise `targetLatency` to 120ms/),
    ]);
    expect(logOf({ targetLatency: '120ms' }, { fecBlockRepair: 10 }, 3)).toEqual([]);
    // A block that is free to follow the latency needs no advice.
    expect(logOf({ targetLatency: '60ms' }, {}, 3)).toEqual([]);
  });

  it('packets that come too late', () => {
    expect(logOf({ targetLatency: '40ms', fec: '' }, { link: { jitterMs: 45 } }, 10)).toEqual([
      expect.stringMatching(/too late for a latency of 40ms; raise `targetLatency`, or set it to auto/),
    ]);
  });
});

describe('a good stream is not disturbed', () => {
  function besides(disturb, receiver = {}) {
    const simulation = new Simulation({ targetLatency: '150ms', plc: 'none', ...receiver });
    simulation.addSender({ samples: tone(44100, { channels: 2 }), loop: true, port: 7, link: { loss: 0.05 } });
    disturb(simulation.run(0.5));
    expect(findBreaks(channelOf(simulation.run(1).output, 0, 2).subarray(11025))).toEqual([]);
    return simulation;
  }

  it.each(['measure', 'decode'])("by a user's codec that throws in %s", (method) => {
    let calls = 0;
    const decoder = { measure: (payload) => payload.length / 4, decode: (payload) => payload.length / 4 };
    const broken = {
      name: 'broken',
      createDecoder: () => ({
        ...decoder,
        [method](payload) {
          if (++calls > 20) throw new Error('out of order');
          return decoder[method](payload);
        },
      }),
    };
    const receiver = { codecs: [{ ...broken, createEncoder() {} }], packetEncodings: ['101:broken/44100/stereo'] };
    const { log } = besides((simulation) => {
      const drop = (kind, _, bytes) => void (kind === 'source' && (bytes[1] = 101));
      simulation.addSender({ samples: new Float32Array(88200), link: { drop } });
    }, receiver);
    expect(log).toEqual([expect.stringMatching(/failed: out of order/)]);
  });

  it('by a sender of NaN', () => {
    const packetEncoding = '101:pcm@f32_be/44100/stereo';
    const drop = (kind, _, bytes) => void (kind === 'source' && bytes.fill(0xff, 12, -6));
    const { sessions } = besides(
      (simulation) => simulation.addSender({ samples: MUSIC, packetEncoding, link: { drop } }),
      {
        packetEncodings: [packetEncoding],
      },
    );
    expect(sessions).toHaveLength(2);
  });

  it('by junk on every port, even from its own address', () => {
    const random = seededRandom(3);
    const { log, sessions } = besides((simulation) => {
      for (let i = 0; i < 3000; i++) {
        const junk = Uint8Array.from({ length: random() * 1000 }, () => random() * 256);
        simulation.run(0.0005).inject(['source', 'repair', 'control'][i % 3], junk, { port: 7 + (i % 2) });
      }
    });
    expect([log.length, sessions.length]).toEqual([3, 1]);
  });
});
