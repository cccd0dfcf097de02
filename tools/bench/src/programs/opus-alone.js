// Prints the share of a core, in percent, that Opus alone needs for a conference: a decoder and an encoder a caller.
//   opus-alone.js KIND
import { EncodingRegistry } from '@roc/codecs';
import { Slice } from '@roc/core';
import { CONFERENCE, FRAME, OPUS, voicesOf } from '../conference-voices.js';

const MAX_PAYLOAD_BYTES = 1400;
/** V8 compiles the WebAssembly a second time while the first rounds run. */
const WARM_ROUNDS = 10;
const ROUNDS = 20;

const groups = voicesOf(process.argv[2]);
const mix = groups[0].voice.map((_, n) => groups.reduce((sum, { size, voice }) => sum + size * voice[n], 0));
const encoding = new EncodingRegistry().register(OPUS.codec);
const encoder = encoding.codec.createEncoder(encoding, {
  packetDuration: FRAME,
  complexity: OPUS.complexity,
  maxPayloadBytes: MAX_PAYLOAD_BYTES,
});
const decoder = encoding.codec.createDecoder(encoding);
const payload = new Slice(new Uint8Array(MAX_PAYLOAD_BYTES));
const decoded = new Float32Array(FRAME);

function code(rounds) {
  for (let at = 0; at < rounds * mix.length; at += FRAME) {
    encoder.write(mix, at % mix.length, FRAME);
    encoder.take(payload);
    decoder.decode(payload, decoded);
  }
}

code(WARM_ROUNDS);
const before = process.cpuUsage();
code(ROUNDS);
const { user, system } = process.cpuUsage(before);
console.log((100 * CONFERENCE.callers * ((user + system) / 1e6)) / ((ROUNDS * mix.length) / CONFERENCE.rate));
