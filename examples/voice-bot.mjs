// A voice bot: it says each caller's sentence back, and stops as soon as that caller speaks again.
//   node examples/voice-bot.mjs [HOST[:PORT]]
import { Receiver, Sender } from 'roc';

const [address = '127.0.0.1'] = process.argv.slice(2);
const audio = { rate: 48000, channels: 'mono' };

/** A peak above this is speech, and not the noise of a room: -30 dBFS. */
const SPEECH_LEVEL = 0.03;
/** In samples. This much quiet ends a sentence, and of a longer sentence only the start is kept. */
const PAUSE = 0.6 * audio.rate;
const LONGEST_SENTENCE = 20 * audio.rate;

const receiver = new Receiver({ ...audio, latencyProfile: 'speech', srtpKey: process.env.CALL_KEY });
receiver.on('connect', (session) => converse(session).catch(complain));
receiver.on('disconnect', (session, reason) => console.error(`${session.address} has left (${reason})`));
process.once('SIGINT', () => receiver.close());

const slot = await receiver.bind(address);
console.error(`listening on ${new URL(slot.endpoints.source).host}`);

async function converse(session) {
  const voice = new Sender({ ...audio, codec: '101:opus/48000/mono', name: 'The bot' });
  await voice.connect(session);

  const sentence = new Float32Array(LONGEST_SENTENCE);
  let length = 0;
  let quiet = 0;
  let turn = new AbortController();
  // The loop ends with the session. It does not wait for an answer to be spoken, so it hears an interruption.
  for await (const frame of session.frames()) {
    const isSpeech = frame.some((sample) => Math.abs(sample) > SPEECH_LEVEL);
    if (isSpeech) turn.abort();
    else if (length === 0) continue;

    if (length + frame.length <= LONGEST_SENTENCE) {
      sentence.set(frame, length);
      length += frame.length;
    }
    quiet = isSpeech ? 0 : quiet + frame.length;
    if (quiet < PAUSE) continue;

    turn = new AbortController();
    answer(voice, sentence.slice(0, length), turn.signal).catch(complain);
    length = 0;
  }
  turn.abort();
  await voice.close();
}

/** Speech recognition and synthesis would go here. An abort fades the voice out and drops the rest. */
async function answer(voice, sentence, signal) {
  await voice.write(sentence, { signal });
  await voice.flush();
}

function complain(error) {
  console.error(error.message);
}
