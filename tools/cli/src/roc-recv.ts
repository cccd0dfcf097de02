import { badOption, Logger, parseGain } from '@roc/core';
import { Context, kindOfTarget, openSink, openSource, Receiver, specOfSdp } from 'roc';
import type { PumpOptions, SampleSpec, Session, SessionEndReason, Sink, SlotUris, Source } from 'roc';
import { addBackup } from './add-backup.js';
import type { CommandLine } from './command-line.js';
import { describeSession } from './describe-session.js';
import { FileEncoding } from './file-encoding.js';
import { findDescriptions, listStreams, wantsListing } from './find-descriptions.js';
import { ENDPOINT_NOTES, FILE_NOTES } from './help-notes.js';
import { readKeyFile } from './key-file.js';
import { MetricsDump, type Connection } from './metrics-dump.js';
import { refuseOverwrite } from './open-inputs.js';
import { pumpWithStatus } from './pump-with-status.js';
import { LATENCY_OPTIONS, readLatencyOptions } from './read-latency-options.js';
import { readPumpOptions } from './read-pump-options.js';
import { ENDPOINT_OPTIONS, readSlots, SLOT_OPTIONS } from './read-slots.js';
import { RtspSlots } from './rtsp-slots.js';
import { overheadFields, receiverText } from './status-text.js';
import { TakeFolder } from './takes/take-folder.js';
import { TakePattern } from './takes/take-pattern.js';
import { TakeRecorder } from './takes/take-recorder.js';
import { SHARED_OPTIONS, type Invocation, type Tool } from './tool.js';

const END_REASONS: Readonly<Record<SessionEndReason, string>> = {
  bye: 'the sender said goodbye',
  timeout: 'its packets stopped, see `noPlayTimeout`',
  choppy: 'its packets kept coming too late, see `targetLatency`',
  restart: 'the sender began a new stream',
  error: 'its decoder failed',
  closed: 'the receiver is stopping',
};

/** At the end of an endpoint or an address, or alone. */
const PORT_ZERO = /(^|:)0+$/;

async function run(invocation: Invocation): Promise<void> {
  const { line, logger, signal } = invocation;
  if (wantsListing(line)) return listStreams(invocation);
  const pumpOptions = readPumpOptions(invocation);
  const encoding = new FileEncoding(line, { whole: 'ioEncoding', format: 'outputFormat', rate: 'rate' });
  const slots = readSlots(line, '0.0.0.0');
  const output = line.text('output');
  const pattern = readPattern(invocation);
  refuseOverwrite(line, 'backup', 'output');
  refuseOverwrite(line, 'backup', 'dump');
  refuseOverwrite(line, 'sdp', 'output');
  refuseOverwrite(line, 'srtpKey', 'output');
  refuseOverwrite(line, 'srtpKey', 'dump');
  const srtpKey = await readKeyFile(invocation);
  const described = await findDescriptions(invocation);
  const sent = described.length > 0 ? specOfSdp(described[0].sdp) : undefined;
  if (pattern) {
    const folder = await encoding.apply((fields) => TakeFolder.open(pattern, fields, sent, logger));
    const receiver = await encoding.apply((fields) => createReceiver(invocation, fields, folder.spec, srtpKey));
    return recordTakes(invocation, receiver, [...described, ...slots], pumpOptions, folder, srtpKey !== undefined);
  }
  const keepTrying = line.has('keepTrying');
  const sinkOptions = {
    append: line.has('append'),
    keepTrying,
    ioLatency: line.text('ioLatency'),
    lowLatency: line.has('lowLatency'),
    logger,
    signal,
  };
  const open = (like?: Source): Promise<Sink> =>
    encoding.apply((fields) => openSink(output, { ...fields, ...sinkOptions, like }));

  // A device is opened first, since it tells the rate and channels. A file is opened last, since that replaces it.
  const kind = output === undefined ? 'device' : kindOfTarget(output, 'sink');
  const device = kind === 'device' ? await open() : undefined;
  try {
    const own = kind === 'file' && line.has('append') ? await specOfFile(output) : device?.spec;
    const receiver = await encoding.apply((fields) => createReceiver(invocation, fields, own ?? sent, srtpKey));
    await receive(invocation, receiver, [...described, ...slots], pumpOptions, async () => device ?? open(receiver));
  } finally {
    await device?.close();
  }
}

/** Undefined unless each sender is to have a file of its own. */
function readPattern({ line, logger }: Invocation): TakePattern | undefined {
  const pattern = TakePattern.parse(line.text('output'));
  if (!pattern) return undefined;
  const misfit = (['append', 'backup'] as const).find((option) => line.has(option));
  if (misfit) throw badOption(misfit, 'with {name} in `output`, each sender gets a new file; keep one of the two');
  if (line.has('duck')) logger.warn('`duck` has no effect here, since {name} in `output` records no mix');
  return pattern;
}

async function recordTakes(
  invocation: Invocation,
  receiver: Receiver,
  slots: readonly Parameters<Receiver['bind']>[0][],
  pumpOptions: PumpOptions,
  folder: TakeFolder,
  hasKey: boolean,
): Promise<void> {
  const recorder = new TakeRecorder(
    folder,
    parseGain('volume', invocation.line.text('volume') ?? 1),
    invocation.logger,
    hasKey,
  );
  receiver.on('connect', (session) => recorder.add(session));
  // The mix is read and thrown away: its position is the timeline, which so runs on between senders.
  const nowhere: Sink = {
    kind: 'file',
    spec: receiver.spec,
    hasClock: false,
    write: () => undefined,
    close: () => Promise.resolve(),
    [Symbol.asyncDispose]: () => Promise.resolve(),
  };
  // A long silence is written at full speed, which must not be at real-time priority.
  const options = { ...pumpOptions, realtime: false };
  await receive(invocation, receiver, slots, options, () => Promise.resolve(nowhere)).finally(() => recorder.finish());
  recorder.throwIfFailed();
}

/** Undefined for a file that is new or bad. Opening it for writing then makes it, or says what is wrong. */
async function specOfFile(output: string | undefined): Promise<SampleSpec | undefined> {
  try {
    if (output === undefined || output === '-') return undefined;
    const source = await openSource(output, { logger: new Logger({ level: 'silent' }) });
    await source.close();
    return source.spec;
  } catch {
    return undefined;
  }
}

async function receive(
  invocation: Invocation,
  receiver: Receiver,
  slots: readonly Parameters<Receiver['bind']>[0][],
  pumpOptions: PumpOptions,
  openOutput: () => Promise<Sink>,
): Promise<void> {
  const { line, screen, logger } = invocation;
  let source: Source = receiver;
  let dump: MetricsDump | undefined;
  try {
    source = await addBackup(invocation, receiver);
    const bound: SlotUris[] = [];
    // Closing gives up a look-up that hangs.
    const stop = (): void => void receiver.close().catch(() => undefined);
    invocation.signal.addEventListener('abort', stop);
    try {
      for (const slot of slots) bound.push((await receiver.bind(slot)).endpoints);
    } finally {
      invocation.signal.removeEventListener('abort', stop);
      invocation.signal.throwIfAborted();
    }
    const rtsp = new RtspSlots(invocation);
    await rtsp.addTo(receiver);
    dump = MetricsDump.open(invocation);
    const { rate } = receiver.spec;
    const sink = await openOutput();
    const picksPorts = ENDPOINT_OPTIONS.flatMap((option) => line.list(option)).some((text) => PORT_ZERO.test(text));
    for (const slot of bound) {
      const message = `listening on ${urisOf(slot).join(' ')}`;
      if (picksPorts) screen.announce(message);
      else logger.info(message);
    }
    rtsp.announce();

    const connections = (): Connection[] => receiver.sessions.map(connectionOf);
    dump?.start(connections);
    receiver.on('disconnect', (session, reason) => dump?.end(connectionOf(session), reason));
    await pumpWithStatus(invocation, source, sink, pumpOptions, (position, width) =>
      receiverText(position / rate, connections(), width),
    );
    rtsp.throwIfFailed();
  } finally {
    await source.close().finally(() => dump?.close());
  }
  dump?.throwIfFailed();
}

function createReceiver(
  invocation: Invocation,
  fields: FileEncoding['fields'],
  own: SampleSpec | undefined,
  srtpKey: string | undefined,
): Receiver {
  const { line, log, logger } = invocation;
  const receiver = new Receiver({
    context: new Context({ log }),
    rate: fields.rate ?? own?.rate ?? 44100,
    channels: fields.channels ?? own?.channels ?? 'stereo',
    packetEncodings: line.list('packetEncodings'),
    lowLatency: line.has('lowLatency'),
    ...readLatencyOptions(invocation),
    latencyBackend: line.choice('latencyBackend'),
    latencyOffset: line.text('latencyOffset'),
    playChannel: line.text('playChannel'),
    duck: line.text('duck'),
    plc: readPlc(line),
    resamplerProfile: line.choice('resamplerProfile'),
    noPlayTimeout: line.text('noPlayTimeout'),
    choppyPlayTimeout: line.text('choppyPlayTimeout'),
    maxPacketSize: line.text('maxPacketSize'),
    maxSessions: line.integer('maxSessions'),
    resending: !line.has('resending'),
    srtpKey,
    allow: line.has('allow') ? line.list('allow') : undefined,
    oneshot: line.has('oneshot'),
  });
  receiver.on('connect', (session) => logger.info(`${describeSession(session)} connected`));
  receiver.on('disconnect', (session, reason) => {
    const { expectedPackets, lostPackets, latePackets, repairedPackets, resentPackets, protectionOverhead } =
      session.metrics();
    const counts = [
      `${lostPackets} lost, ${latePackets} late, ${repairedPackets} repaired, ${resentPackets} resent`,
      ...overheadFields([protectionOverhead]),
    ].join(', ');
    logger.info(
      `${describeSession(session)} disconnected (${END_REASONS[reason]}); of ${expectedPackets} packets, ${counts}`,
    );
  });
  return receiver;
}

function readPlc(line: CommandLine): string | undefined {
  const plc = line.choice('plc') ?? (line.has('beep') ? 'beep' : undefined);
  if (line.has('beep') && plc !== 'beep') throw badOption('beep', 'it contradicts `plc`; keep one of them');
  return plc;
}

function connectionOf(session: Session): Connection {
  return {
    address: session.address,
    ssrc: session.ssrc,
    cname: session.cname,
    name: session.name,
    ...session.metrics(),
  };
}

function urisOf({ source, repair, control }: SlotUris): string[] {
  return [source, repair, control].filter((uri) => uri !== undefined);
}

export const rocRecv: Tool = {
  name: 'roc-recv',
  summary: 'Receive, repair and mix streams, and play them (by default on the speakers) or record them.',
  misplacedFlags: {
    '--codec': 'give it only to roc-send, which tells the receiver over the control endpoint',
    '--bitrate': 'give it only to roc-send',
    '--adaptation': 'give it to roc-send',
    '--name': 'give it to roc-send',
    '--priority': 'give it to roc-send, and --duck to this end',
  },
  example: 'roc-recv -o recording.wav 0.0.0.0',
  notes: `${FILE_NOTES}\n${ENDPOINT_NOTES}\nPort 0 picks free ports, and prints them.\n-o 'take-{name}.wav' records each sender to a file of its own.`,
  options: [
    'output',
    'ioEncoding',
    'outputFormat',
    'rate',
    'ioLatency',
    'append',
    'backup',
    'backupEncoding',
    'backupFormat',
    'shuffle',
    ...SLOT_OPTIONS,
    'sdp',
    'discover',
    'discoverTime',
    'srtpKey',
    'allow',
    'packetEncodings',
    'lowLatency',
    ...LATENCY_OPTIONS,
    'latencyOffset',
    'playChannel',
    'duck',
    'resending',
    'plc',
    'beep',
    'noPlayTimeout',
    'choppyPlayTimeout',
    'oneshot',
    'maxSessions',
    'maxPacketSize',
    'maxFrameSize',
    'dump',
    ...SHARED_OPTIONS,
  ],
  run,
};
