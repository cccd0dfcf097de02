import { Context, Sender, type SenderMetrics, type Slot } from 'roc';
import { withDescriptions, writeDescriptions } from './describe-slots.js';
import { FileEncoding } from './file-encoding.js';
import { ENDPOINT_NOTES, FILE_NOTES } from './help-notes.js';
import { readKeyFile, writeKeyFile } from './key-file.js';
import { MetricsDump } from './metrics-dump.js';
import { openInputs, PLAY_OPTIONS, refuseOverwrite } from './open-inputs.js';
import { pumpWithProgress } from './pump-with-progress.js';
import { LATENCY_OPTIONS, readLatencyOptions } from './read-latency-options.js';
import { readPumpOptions } from './read-pump-options.js';
import { readSlots, SLOT_OPTIONS, type GivenSlot } from './read-slots.js';
import { RtspSlots } from './rtsp-slots.js';
import { senderFields } from './status-text.js';
import { SHARED_OPTIONS, type Invocation, type Tool } from './tool.js';

async function run(invocation: Invocation): Promise<void> {
  const { line, log, logger } = invocation;
  if (line.has('generateKey') || line.has('srtpSuite')) return writeKeyFile(invocation);
  const pumpOptions = readPumpOptions(invocation);
  const encoding = new FileEncoding(line, { whole: 'ioEncoding', format: 'inputFormat', rate: 'rate' });
  const slots = withDescriptions(line, readSlots(line, '127.0.0.1'));
  const rtsp = new RtspSlots(invocation);
  refuseOverwrite(line, 'input', 'dump');
  refuseOverwrite(line, 'srtpKey', 'dump');
  refuseOverwrite(line, 'srtpKey', 'sdpOut');
  const senderOptions = {
    context: new Context({ log }),
    name: line.text('name'),
    priority: line.integer('priority'),
    codec: line.text('codec'),
    packetEncoding: line.text('packetEncoding'),
    bitrate: line.text('bitrate'),
    complexity: line.integer('complexity'),
    packetLength: line.text('packetLength'),
    fecEncoding: line.choice('fecEncoding'),
    fecBlockSource: line.integer('fecBlockSource'),
    fecBlockRepair: line.integer('fecBlockRepair'),
    interleaving: line.has('interleaving'),
    adaptation: line.choice('adaptation'),
    lowLatency: line.has('lowLatency'),
    ...readLatencyOptions(invocation),
    resamplerProfile: line.choice('resamplerProfile'),
    maxPacketSize: line.text('maxPacketSize'),
    srtpKey: await readKeyFile(invocation),
  };

  const source = await openInputs(invocation, encoding);
  try {
    const sender = new Sender({ ...senderOptions, rate: source.spec.rate, channels: source.spec.channels });
    let dump: MetricsDump | undefined;
    let last: SenderMetrics;
    try {
      await writeDescriptions(invocation, await connectAll(sender, slots, invocation.signal));
      await rtsp.addTo(sender);
      rtsp.announce();
      dump = MetricsDump.open(invocation);
      warnOfIdleLatencyFlags(invocation);
      dump?.start(() => sender.metrics().receivers);
      const options = { ...pumpOptions, close: false };
      await pumpWithProgress(invocation, source, sender, options, () => senderFields(sender.metrics()));
      last = sender.metrics();
    } finally {
      // The dump comes first, because a closed sender no longer knows its receivers.
      dump?.close();
      await sender.close();
      rtsp.throwIfFailed();
    }
    // Closing sends the last packets, but forgets what protection has cost.
    logger.info(senderFields({ ...sender.metrics(), protectionOverhead: last.protectionOverhead }).join(', '));
    dump?.throwIfFailed();
  } finally {
    await source.close();
  }
}

/** All at once, so that slow look-ups do not add up. Of several failures, that of the first slot is thrown. */
async function connectAll(sender: Sender, slots: readonly GivenSlot[], signal: AbortSignal): Promise<Slot[]> {
  const stop = (): void => void sender.close().catch(() => undefined);
  signal.addEventListener('abort', stop);
  const results = await Promise.allSettled(slots.map((slot) => sender.connect(slot)));
  signal.removeEventListener('abort', stop);
  signal.throwIfAborted();
  return results.map((result) => {
    if (result.status === 'rejected') throw result.reason;
    return result.value;
  });
}

function warnOfIdleLatencyFlags({ line, logger }: Invocation): void {
  if (line.choice('latencyBackend') === 'e2e')
    logger.warn('`latencyBackend` has no effect here; give it to the receivers');
  const profile = line.choice('latencyProfile');
  if (profile === 'gradual' || profile === 'responsive') return;
  const idle = LATENCY_OPTIONS.find((name) => name !== 'latencyProfile' && name !== 'latencyBackend' && line.has(name));
  if (idle) logger.warn(`\`${idle}\` has no effect here; give it to the receiver, or add \`latencyProfile\` gradual`);
}

export const rocSend: Tool = {
  name: 'roc-send',
  summary: 'Stream audio to receivers in real time, from files or a device (by default the microphone).',
  misplacedFlags: {
    '--no-resending': 'give it to roc-recv, which then asks for nothing',
    '--duck': 'give it to roc-recv, and --priority to the sender that is to be heard',
  },
  example: 'roc-send -i music.wav --codec opus 127.0.0.1',
  notes: `${FILE_NOTES}\n${ENDPOINT_NOTES}`,
  options: [
    'input',
    'ioEncoding',
    'inputFormat',
    'rate',
    'ioLatency',
    ...PLAY_OPTIONS,
    ...SLOT_OPTIONS,
    'sdpOut',
    'announce',
    'outgoingAddress',
    'feedbackPort',
    'srtpKey',
    'generateKey',
    'srtpSuite',
    'name',
    'priority',
    'codec',
    'packetEncoding',
    'bitrate',
    'complexity',
    'packetLength',
    'fecEncoding',
    'fecBlockSource',
    'fecBlockRepair',
    'interleaving',
    'adaptation',
    'lowLatency',
    ...LATENCY_OPTIONS,
    'maxPacketSize',
    'maxFrameSize',
    'dump',
    ...SHARED_OPTIONS,
  ],
  run,
};
