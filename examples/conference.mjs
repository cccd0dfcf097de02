// A conference: each caller hears all the others. Only this machine has to be reachable.
//   node examples/conference.mjs [HOST[:PORT]]
import { pump, Receiver, Sender } from 'roc';

const [address = '127.0.0.1'] = process.argv.slice(2);
const audio = { rate: 48000, channels: 'mono' };
// Each caller needs an encoder. Longer packets and a lower complexity halve its cost.
const opus = { codec: '101:opus/48000/mono', packetLength: '20ms', fecBlockSource: 2, complexity: 4 };

const receiver = new Receiver({ ...audio, latencyProfile: 'speech', srtpKey: process.env.CALL_KEY });
receiver.on('connect', (session) => answer(session).catch((error) => console.error(error.message)));
receiver.on('disconnect', (session, reason) => console.error(`${session.address} has left (${reason})`));
process.once('SIGINT', () => receiver.close());

const slot = await receiver.bind(address);
console.error(`listening on ${new URL(slot.endpoints.source).host}`);

async function answer(session) {
  console.error(`${session.address} has joined`);
  const sender = new Sender({ ...audio, ...opus, name: 'The conference' });
  await sender.connect(session);
  // `others` is the mix without this caller. It ends with the session, and the pump then closes the sender.
  await pump(session.others, sender);
}
