// Calls the voice bot or the conference, and plays what comes back until either end hangs up.
//   node examples/call.mjs HOST[:PORT] [INPUT [OUTPUT]]
import { openSink, openSource, pump, Receiver, Sender } from 'roc';

const [address = '127.0.0.1', input, output] = process.argv.slice(2);
const srtpKey = process.env.CALL_KEY;
const audio = { rate: 48000, channels: 'mono' };
// The latency cannot be lower than a block of packets, so a short one keeps it low from the first word.
const opus = { codec: '101:opus/48000/mono', packetLength: '20ms', fecBlockSource: 2 };

const [microphone, speaker] = await Promise.all([openSource(input), openSink(output, audio)]);
const sender = new Sender({ ...audio, ...opus, name: process.env.USER, srtpKey });
const receiver = new Receiver({ ...audio, latencyProfile: 'speech', oneshot: true });

// The answer comes back to the ports that the call goes out from, so this end needs no open port.
await receiver.bind(await sender.connect(address));
receiver.on('connect', (session) => console.error(`${session.name} has answered`));

const hangUp = new AbortController();
const { signal } = hangUp;
process.once('SIGINT', () => hangUp.abort());

// The call outlasts an input file, since the answer is still to come.
const talking = pump(microphone, sender, { signal, close: false }).then(() => sender.flush());
const listening = pump(receiver, speaker, { signal }).then(() => hangUp.abort());
await Promise.all([talking, listening]);
await Promise.all([microphone.close(), sender.close()]);
