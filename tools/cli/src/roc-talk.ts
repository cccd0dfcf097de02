import { hostname } from 'node:os';
import { badOption, RocError } from '@roc/core';
import { Context, EchoCanceller, kindOfTarget, openSink, Receiver, Sender } from 'roc';
import type { SenderOptions, Sink, Slot, Source } from 'roc';
import type { CommandLine } from './command-line.js';
import { describeSession } from './describe-session.js';
import { FileEncoding } from './file-encoding.js';
import { FILE_NOTES } from './help-notes.js';
import { readKeyFile } from './key-file.js';
import { openInputs, PLAY_OPTIONS, refuseOverwrite } from './open-inputs.js';
import { LATENCY_OPTIONS, readLatencyOptions } from './read-latency-options.js';
import { readPumpOptions } from './read-pump-options.js';
import { TakePattern } from './takes/take-pattern.js';
import { Switchboard } from './talk/switchboard.js';
import { talkBothWays } from './talk/talk-both-ways.js';
import { SHARED_OPTIONS, type Invocation, type Tool } from './tool.js';

const RATE = 48_000;
const MONO_OPUS = `111:opus/${RATE}/mono`;
/** The pump's longer frames for files would be heard as delay. */
const FRAME_LENGTH = '10ms';
/** The latency cannot be less than a block. With the usual 18, a call would begin at 200 ms. */
const FEC_BLOCK_PACKETS = 4;

interface Closable {
  close(): Promise<void> | void;
}

/** Has something closed when the call ends. */
type Keep = <Thing extends Closable>(thing: Thing) => Thing;

async function run(invocation: Invocation): Promise<void> {
  const kept: Closable[] = [];
  const failures: unknown[] = [];
  const note = (error: unknown): void => void failures.push(error);
  await talk(invocation, (thing) => (kept.push(thing), thing)).catch(note);
  // In reverse, so answers say goodbye while the receiver's ports are open, and the echo canceller outlasts its streams.
  for (const thing of kept.reverse()) await (async () => thing.close())().catch(note);
  if (failures.length > 0) throw failures[0];
}

async function talk(invocation: Invocation, keep: Keep): Promise<void> {
  const { line, logger, signal } = invocation;
  checkRole(line);
  const pumping = { ...readPumpOptions(invocation), frameLength: line.text('frameLength') ?? FRAME_LENGTH };
  const inputEncoding = new FileEncoding(line, { whole: 'inputEncoding', format: 'inputFormat' });
  const outputEncoding = new FileEncoding(line, { whole: 'outputEncoding', format: 'outputFormat' });
  if (TakePattern.parse(line.text('output'))) {
    throw badOption('output', 'a call is recorded as one mix; drop {name}, or record each sender with roc-recv');
  }
  refuseOverwrite(line, 'input', 'output');
  refuseOverwrite(line, 'srtpKey', 'output');
  const sending = await readSenderOptions(invocation);

  const canceller = line.has('echoCancel') ? keep(await openCanceller(invocation)) : undefined;
  const target = canceller?.output ?? line.text('output');
  const { rate, channels = 'mono' } = outputEncoding.fields;
  const sinkOptions = { channels, ioLatency: line.text('ioLatency'), logger, signal };
  const openOutput = async (like?: Source): Promise<Sink> =>
    keep(await outputEncoding.apply((fields) => openSink(target, { ...fields, ...sinkOptions, like })));

  // A device is opened first, since it tells the rate. A file is opened last, since that replaces it.
  const device = target === undefined || kindOfTarget(target, 'sink') === 'device' ? await openOutput() : undefined;
  const spec = { rate: rate ?? device?.spec.rate ?? RATE, channels };
  const receiver = keep(await outputEncoding.apply(() => createReceiver(invocation, sending, spec)));
  const input = keep(await openInputs(invocation, inputEncoding, undefined, canceller && [canceller.input]));
  const sender = keep(new Sender({ ...sending, rate: input.spec.rate, channels: input.spec.channels }));

  const socket = { dscp: line.integer('dscp') };
  let listening: Slot | undefined;
  if (line.has('listenAt')) {
    keep(new Switchboard(receiver, sender, { sending, pumping, logger }));
    listening = await listen(line, receiver, socket);
  } else {
    const address = line.required('address', 'HOST');
    await receiver.bind(await sender.connect({ address, ...socket, keepTrying: true }));
  }
  const output = device ?? (await openOutput(receiver));
  canceller?.serve(input, output);
  const place = listening?.endpoints.source.replace(/^.*\/\//, '');
  invocation.screen.announce(place ? `listening on ${place}` : `calling ${line.text('address')}`);
  await talkBothWays(invocation, { input, sender, receiver, output }, pumping);
}

function checkRole(line: CommandLine): void {
  const callCount = line.list('address').length;
  if (callCount > 1) throw badOption('address', 'a call goes to one listener; have the others call that one too');
  if (callCount === 1 && line.has('listenAt')) {
    throw badOption('listenAt', 'an end either listens or calls; drop it, or drop `address`');
  }
  if (callCount === 0 && !line.has('listenAt')) {
    throw new RocError('BAD_OPTION', 'the address is missing; add `address` to call, or `listenAt` to be called');
  }
}

async function readSenderOptions(invocation: Invocation): Promise<SenderOptions> {
  const { line, log } = invocation;
  const codec = line.text('codec') ?? 'opus';
  return {
    context: new Context({ log }),
    name: line.text('name') ?? hostname(),
    codec: codec === 'opus' ? MONO_OPUS : codec,
    bitrate: line.text('bitrate'),
    fecBlockSource: FEC_BLOCK_PACKETS,
    packetLength: line.text('packetLength'),
    resamplerProfile: line.choice('resamplerProfile'),
    srtpKey: await readKeyFile(invocation),
  };
}

function openCanceller({ line, logger }: Invocation): Promise<EchoCanceller> {
  if (line.list('input').length > 1) throw badOption('echoCancel', 'it takes one microphone; keep one `input`');
  return EchoCanceller.open({ input: line.text('input'), output: line.text('output'), logger });
}

function createReceiver(
  invocation: Invocation,
  { context, resamplerProfile, srtpKey }: SenderOptions,
  spec: Pick<SenderOptions, 'rate' | 'channels'>,
): Receiver {
  const { line, screen } = invocation;
  const { latencyProfile = 'speech', ...latency } = readLatencyOptions(invocation);
  const receiver = new Receiver({
    context,
    ...spec,
    ...latency,
    latencyProfile,
    resamplerProfile,
    srtpKey,
    maxSessions: line.integer('maxSessions'),
    allow: line.has('allow') ? line.list('allow') : undefined,
  });
  receiver.on('connect', (session) => screen.announce(`${describeSession(session)} joined`));
  receiver.on('disconnect', (session, reason) => {
    if (reason !== 'closed')
      screen.announce(`${describeSession(session)} left${reason === 'bye' ? '' : ` (${reason})`}`);
  });
  return receiver;
}

async function listen(line: CommandLine, receiver: Receiver, socket: { dscp?: number }): Promise<Slot> {
  try {
    return await receiver.bind({ address: line.text('listenAt') || '0.0.0.0', ...socket });
  } catch (error) {
    if (!(error instanceof RocError) || error.option !== 'address') throw error;
    throw new RocError(error.code, error.message.replace(/^\w+: /, ''), { option: 'listenAt', cause: error });
  }
}

export const rocTalk: Tool = {
  name: 'roc-talk',
  summary: 'Talk both ways, by default with the microphone and the speakers. One end listens, and any number call it.',
  misplacedFlags: {
    '--io-encoding': 'write --input-encoding or --output-encoding',
    '--duck': 'give it to roc-recv; in a call, all are heard alike',
    '--priority': 'give it to roc-send; in a call, all are heard alike',
    '--generate-key': 'make the key with roc-send --generate-key',
    '--keep-trying': 'a caller always keeps trying',
  },
  ownHelp: {
    name: 'what the other end calls this one (default: the host name)',
    outputEncoding: `FORMAT[@SUB]/RATE/CHANNELS to write (default: ${RATE} Hz mono)`,
    codec: 'opus (default, in mono), pcm, l24, vorbis, pcmu, pcma, or an <id:encoding>',
    startLatency: 'where auto begins (default: 60ms)',
    latencyProfile: 'how the latency is tuned (default: speech)',
    volume: 'make what this end plays softer or louder, as in -6dB, 50% or 0.5',
    frameLength: `audio moved at a time (default: ${FRAME_LENGTH})`,
  },
  example: 'roc-talk --listen --echo-cancel',
  notes: `${FILE_NOTES}
HOST[:PORT] is the end that listens, on that UDP port (default: 10001) and the next
two. Only that end has to be reachable. The call ends when the input does.`,
  options: [
    'address',
    'listenAt',
    'name',
    'input',
    'output',
    'echoCancel',
    'inputEncoding',
    'outputEncoding',
    'ioLatency',
    ...PLAY_OPTIONS,
    'srtpKey',
    'allow',
    'maxSessions',
    'dscp',
    'codec',
    'bitrate',
    'packetLength',
    ...LATENCY_OPTIONS.filter((option) => option !== 'latencyBackend'),
    ...SHARED_OPTIONS,
  ],
  run,
};
