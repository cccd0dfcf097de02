// A doorbell over music: Enter rings it, and the music makes room for it.
//   node examples/doorbell.mjs MUSIC [OUTPUT]
import { createInterface } from 'node:readline';
import { openSink, openSource, pump, Receiver, Sender } from 'roc';

const [input = 'noise://pink', output] = process.argv.slice(2);
const RATE = 44100;

// The room. It lowers each sender while one of a higher priority sounds.
const room = new Receiver({ duck: '-20dB' });
const [music, speaker] = await Promise.all([openSource(input), openSink(output)]);
const { endpoints } = await room.bind('127.0.0.1:0');

// Either of these could be on another machine. They know nothing of each other.
const player = new Sender({ name: 'Music' });
const bell = new Sender({ name: 'Doorbell', priority: 10, rate: RATE, channels: 'mono' });
await Promise.all([player.connect(endpoints), bell.connect(endpoints)]);

const chime = Float32Array.from({ length: 1.5 * RATE }, (_, n) => strike(659, n / RATE) + strike(523, n / RATE - 0.4));
const button = createInterface(process.stdin).on('line', async () => {
  await bell.write(chime);
  await bell.flush();
});
console.error('Press Enter to ring');

const stop = new AbortController();
process.once('SIGINT', () => stop.abort());
const playing = pump(room, speaker);
await pump(music, player, { signal: stop.signal });
button.close();
await bell.close();
await room.close();
await playing;

/** A note that starts at second 0 and dies away. */
function strike(hz, seconds) {
  return seconds < 0 ? 0 : 0.4 * Math.exp(-6 * seconds) * Math.sin(2 * Math.PI * hz * seconds);
}
