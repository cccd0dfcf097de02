import { loadVorbis } from '@roc/native';
import { channelOf, countDifferences, noise16, snrDb, trimSilence } from '@roc/test-support';
import { describe, expect, test } from 'vitest';
import { Simulation } from './simulation/simulation.fixture.js';

const ENCODING = '101:vorbis/44100/stereo';
const EXACT = { latencyProfile: 'intact', plc: 'none' };
const RTP_HEADER_BYTES = 12;

/** Tones and soft noise, with drum beats that make the encoder switch between long and short blocks. */
function music(seconds: number): Float32Array {
  return noise16(2 * Math.round(44100 * seconds)).map((noise, index) => {
    const n = index >> 1;
    return 0.3 * Math.sin(n * (index % 2 ? 0.05 : 0.083)) + noise * (0.05 + Math.exp(-(n % 15013) / 300));
  });
}

const MUSIC = music(5);
const isConfiguration = (bytes: Uint8Array) => (bytes[RTP_HEADER_BYTES + 3] & 0x30) === 0x10;

function play(receiver = {}, sender = {}, seconds = 7) {
  const simulation = new Simulation({ packetEncodings: [ENCODING], ...receiver });
  simulation.addSender({ samples: MUSIC, packetEncoding: ENCODING, ...sender });
  return simulation.run(seconds);
}

const heard = ({ output }: Simulation) => trimSilence(output).subarray(0, MUSIC.length);
const warnings = ({ log }: Simulation) => log.filter((line) => line.includes(';'));

describe.skipIf(typeof loadVorbis() === 'string')('Vorbis', () => {
  test.each(['rs8m', 'ldpc', ''])('arrives whole and aligned with FEC "%s", and without a warning', (fec) => {
    const simulation = play({ ...EXACT, fec });
    const output = heard(simulation);
    expect(output).toHaveLength(MUSIC.length);
    expect(snrDb(output, MUSIC)).toBeGreaterThan(18);
    expect(snrDb(output.subarray(0, 1000), MUSIC.subarray(0, 1000))).toBeGreaterThan(6);
    expect(snrDb(output.subarray(-1000), MUSIC.subarray(-1000))).toBeGreaterThan(15);
    expect(warnings(simulation)).toEqual([]);
    expect(simulation.eventTypes).toEqual(['connect', 'bye']);
  });

  test.each([undefined, '45k', '320k'])(
    'at %s, a tenth lost changes no sample under an adaptive latency',
    (bitrate) => {
      const clean = heard(play({ ...EXACT, resending: false }, { bitrate }));
      for (const seed of [1, 2, 3]) {
        const lossy = play({ ...EXACT, seed, resending: false }, { bitrate, link: { loss: 0.1 } });
        expect(lossy.metrics.repairedPackets).toBeGreaterThan(5);
        expect(countDifferences(heard(lossy), clean)).toBe(0);
      }
    },
  );

  test.each([1, 2, 3, 4])('with every default, a tenth lost leaves nothing to conceal (seed %i)', (seed) => {
    const sender = { loop: true, link: { loss: 0.1 } };
    const [simulation, beeping] = [{ seed }, { seed, plc: 'beep' }].map((receiver) => play(receiver, sender, 8));
    expect(countDifferences(simulation.output, beeping.output)).toBe(0);
    // The clock is estimated from the packets that arrive, so the resampler does not give the very same samples.
    const clean = trimSilence(play({ seed }, { loop: true }, 1).output);
    expect(snrDb(trimSilence(simulation.output), clean)).toBeGreaterThan(30);
    expect(simulation.metrics.repairedPackets + simulation.metrics.resentPackets).toBeGreaterThan(20);
    expect(simulation.metrics.targetLatencyMs).toBeLessThan(550);
    expect(warnings(simulation)).toEqual([]);
  });

  test.each([8000, 22050, 96000])('at %i Hz too, and the latency is no longer than the block needs', (rate) => {
    const packetEncoding = `101:vorbis/${rate}/stereo`;
    const samples = MUSIC.subarray(0, Math.min(2 * 3 * rate, 200_000));
    const [clean, lossy] = [0, 0.1].map((loss) =>
      play({ ...EXACT, rate, packetEncodings: [packetEncoding] }, { rate, samples, packetEncoding, link: { loss } }, 5),
    );
    expect(snrDb(heard(clean), samples)).toBeGreaterThan(12);
    expect(countDifferences(heard(lossy), heard(clean))).toBe(0);
    expect(lossy.metrics.targetLatencyMs).toBeLessThan(750);
  });

  test('a fixed latency that is too short for the block gets a warning', () => {
    expect(warnings(play({ targetLatency: '200ms' }, { fecBlockRepair: 10 }, 1)).join()).toMatch(
      /too short for the 41\d.* FEC blocks/,
    );
  });

  test('a fixed latency that is too short for the block costs no audio while nothing is lost', () => {
    const simulation = play({ ...EXACT, targetLatency: '200ms' });
    expect(countDifferences(heard(simulation), heard(play(EXACT)))).toBe(0);
  });

  test('a sender that fills its datagrams is played without a gap when the music turns quiet', () => {
    const samples = Float32Array.from({ length: 2 * 44100 * 6 }, (_, index) =>
      index < 2 * 44100 * 2 ? MUSIC[index] : 0.3 * Math.sin(0.05 * (index >> 1)),
    );
    const receiver = { fec: '', plc: 'none' };
    const simulation = play(receiver, { samples, packetLength: '400ms', control: false }, 5.5);
    expect(simulation.metrics.expectedPackets).toBeLessThan(60);
    expect(trimSilence(simulation.output).filter((sample) => sample === 0).length).toBeLessThan(10);
    expect(simulation.metrics.latePackets).toBe(0);
    expect(simulation.eventTypes).toEqual(['connect']);
  });

  test('a sender that tunes the latency leaves room for a block of its long packets', () => {
    const simulation = play(EXACT, { loop: true, latencyProfile: 'gradual', fecBlockSource: 12, bitrate: '48k' }, 60);
    expect(simulation.metrics.queueLatencyMs).toBeGreaterThan(12 * 46.4 + 30);
  });

  test('lost configuration costs no audio', () => {
    const drop = (kind, index, bytes) => kind === 'source' && index > 40 && index % 2 === 0 && isConfiguration(bytes);
    const lossy = play({ ...EXACT, fec: '', resending: false }, { link: { drop } });
    expect(lossy.metrics.lostPackets).toBeGreaterThan(5);
    expect(countDifferences(heard(lossy), heard(play({ ...EXACT, fec: '' })))).toBe(0);
  });

  test('a receiver that asks for lost packets gets the configuration as soon as it joins', () => {
    const late = play({ ...EXACT, fec: '' }, { link: { drop: (kind, index) => kind === 'source' && index < 30 } });
    const clean = trimSilence(play({ ...EXACT, fec: '' }).output);
    expect(clean.length - trimSilence(late.output).length).toBeLessThan(2 * 44100 * 0.9);
  });

  test('a receiver without a description joins late, within two seconds', () => {
    const receiver = { ...EXACT, fec: '', resending: false };
    const late = play(receiver, { link: { drop: (kind, index) => kind === 'source' && index < 30 } });
    const output = trimSilence(late.output);
    const clean = trimSilence(play({ ...EXACT, fec: '' }).output);
    expect(clean.length - output.length).toBeLessThan(2 * 44100 * 2.1);
    expect(countDifferences(output, clean.subarray(-output.length))).toBe(0);
    expect(late.eventTypes).toEqual(['connect', 'bye']);
    expect(warnings(late)).toEqual([]);
  });

  test('ends whatever the size of the block, although configuration comes in bursts', () => {
    for (let fecBlockSource = 100; fecBlockSource <= 106; fecBlockSource++) {
      const sender = { samples: music(0.2), fecBlockSource, link: { loss: 1 } };
      const simulation = new Simulation();
      const sent = simulation.addSender({ ...sender, packetEncoding: ENCODING });
      simulation.run(0.3);
      expect(sent.stopped).toBe(true);
    }
  });

  test('says when the configuration never comes', () => {
    const drop = (kind, _, bytes) => kind === 'source' && isConfiguration(bytes);
    expect(warnings(play({ fec: '' }, { loop: true, link: { drop } }))).toEqual([
      expect.stringMatching(/configuration has not come/),
    ]);
  });

  test('says when the sender has another rate, and stays silent', () => {
    const simulation = play({}, { packetEncoding: '101:vorbis/48000/stereo' }, 2);
    expect(warnings(simulation)).toEqual([expect.stringMatching(/48000 Hz, not 44100 Hz/)]);
    expect(simulation.output.every((sample) => sample === 0)).toBe(true);
  });

  test('maps another number of channels', () => {
    const samples = channelOf(MUSIC, 0, 2);
    const output = heard(play(EXACT, { samples, channels: 'mono', packetEncoding: '101:vorbis/44100/mono' }));
    for (const channel of [0, 1]) expect(snrDb(channelOf(output, channel, 2), samples)).toBeGreaterThan(18);
  });

  test.each(['rs8m', 'ldpc'].flatMap((fec) => ['64k', '128k', '256k'].map((bitrate) => [fec, bitrate])))(
    'under %s at %s, padding adds little',
    (fec, bitrate) => {
      const sizes = { source: [], repair: [], control: [] };
      play({ fec }, { bitrate, link: { drop: (kind, _, bytes) => (sizes[kind]?.push(bytes.length), true) } });
      const sum = (list) => list.reduce((total, size) => total + size, 0);
      const [source, repair] = [sum(sizes.source), sum(sizes.repair)];
      // With packets of one size, repair packets would have the mean size of the source packets, and 2 bytes more.
      const unpadded = sizes.repair.length * (source / sizes.source.length + 2);
      const share = (repair - unpadded) / (source + repair);
      if (process.env.ROC_FIGURES)
        console.log({ fec, bitrate, share, sourceKbps: source / 625, repairKbps: repair / 625 });
      expect(share).toBeLessThan(0.16);
    },
  );
});
