import { parseGain, RocError, type LogLevel } from '@roc/core';
import {
  kindOfTarget,
  listKindOf,
  openSink,
  openSource,
  pump,
  withLoop,
  type Sink,
  type Source,
  type Terminal,
} from '@roc/sndio';
import { specOfSdp } from '../choose-stream.js';
import { Context } from '../context.js';
import { isDescribed } from '../described-slot.js';
import { Receiver } from '../receiver.js';
import { isRtsp } from '../rtsp/rtsp-slot.js';
import { Sender } from '../sender.js';
import type { Session } from '../sessions/live-session.js';
import type { Slot, SlotOptions } from '../slot.js';
import { Fader } from './fader.js';
import type { Answers, Command, MetricsRecord, Plan, Question, Report } from './messages.js';
import type { SessionRecord, SlotRecord, StreamPlan } from './messages.js';
import { packError, type PackedError } from './packed-error.js';
import { runSetup } from './run-setup.js';
import type { DeviceMetrics } from './stream-metrics.js';
import type { ReceiveStreamOptions, SendStreamOptions } from './stream-options.js';

type Own<Options> = Omit<Plan<Options>, 'type' | 'setup' | 'volume' | 'frameLength'>;

interface Ends {
  readonly source: Source;
  readonly sink: Sink;
  readonly network: Sender | Receiver;
}

function deviceMetricsOf({ deviceState, latencyMs = 0, underruns = 0, overruns = 0 }: Terminal): {
  device?: DeviceMetrics;
} {
  return deviceState ? { device: { state: deviceState, latencyMs, underruns, overruns } } : {};
}

/** One stream, on the worker's side. */
export class HostedStream {
  private readonly stop = new AbortController();
  private readonly opened: Terminal[] = [];
  private readonly slots = new Map<number, Slot>();
  private nextSlotId = 0;
  private readonly sessionIds = new WeakMap<Session, number>();
  private nextSessionId = 1;
  private running: { readonly network: Sender | Receiver; readonly fader: Fader; readonly local: Terminal } | undefined;

  constructor(private readonly report: (report: Report) => void) {}

  /** The whole life of the stream. A failure is reported, never thrown. */
  async run(plan: StreamPlan, logLevel: LogLevel): Promise<void> {
    let error: PackedError | undefined;
    try {
      await this.play(plan, logLevel);
    } catch (failure) {
      error = packError(failure);
      await this.closeEnds();
    }
    this.report({ kind: 'ended', error, metrics: this.running && this.metrics() });
  }

  obey(command: Exclude<Command, { kind: 'start' }>): void {
    if (command.kind === 'close') return this.stop.abort();
    if (command.kind === 'volume') return this.running?.fader.setGain(command.gain);
    if (command.kind === 'sessionVolume') return this.sessionOf(command.sessionId)?.setVolume(command.gain);
    const { askId, question } = command;
    this.answer(question).then(
      (value) => this.report({ kind: 'answer', askId, value }),
      (error) => this.report({ kind: 'answer', askId, error: packError(error) }),
    );
  }

  /** Every end begins to close before this returns, which is all that a file needs when the thread is dying. */
  closeEnds(): Promise<unknown> {
    return Promise.allSettled(this.opened.splice(0).map(async (end) => end.close()));
  }

  private async play(plan: StreamPlan, level: LogLevel): Promise<void> {
    const { signal } = this.stop;
    const { setup, volume = 1, frameLength, ...own } = plan;
    const context = new Context({ log: { level, handler: (record) => this.report({ kind: 'log', record }) } });
    if (setup !== undefined) await runSetup(setup, context, signal);
    signal.throwIfAborted();
    const { type, ...options } = own;
    const { source, sink, network } = await (type === 'send'
      ? this.openSending(options as Own<SendStreamOptions>, context)
      : this.openReceiving(options as Own<ReceiveStreamOptions>, context));
    const fader = new Fader(source, parseGain('volume', volume), sink);
    this.running = { network, fader, local: network === sink ? source : sink };
    const slots = [...this.slots].map(([slotId, { endpoints, sdp }]) => ({ slotId, endpoints, sdp }));
    this.report({ kind: 'started', spec: source.spec, duration: source.duration, slots });
    await pump(fader, sink, {
      signal,
      frameLength,
      resamplerProfile: plan.resamplerProfile,
      logger: context.logger,
      realtime: true,
    });
  }

  private async openSending(plan: Own<SendStreamOptions>, context: Context): Promise<Ends> {
    const { input, inputOptions, loop, slots, ...options } = plan;
    const { signal } = this.stop;
    const isMixed = inputOptions?.keepTrying || listKindOf(input) !== undefined;
    const endlessSpec = isMixed ? Sender.packetSpecOf(options, context) : undefined;
    const source = this.keep(
      await openSource(input, {
        lowLatency: options.lowLatency,
        ...inputOptions,
        endlessSpec,
        logger: context.logger,
        signal,
      }),
    );
    const { rate = source.spec.rate, channels = source.spec.channels } = options;
    const sender = this.keep(new Sender({ ...options, rate, channels, context }));
    for (const slot of slots) await this.addSlot(sender, slot);
    return { source: loop ? withLoop(source) : source, sink: sender, network: sender };
  }

  private async openReceiving(plan: Own<ReceiveStreamOptions>, context: Context): Promise<Ends> {
    const { output, outputOptions = {}, slots, ...options } = plan;
    const { rate = outputOptions.rate, channels = outputOptions.channels } = options;
    const open = async (fallback: Pick<ReceiveStreamOptions, 'rate' | 'channels'>): Promise<Sink> =>
      this.keep(
        await openSink(output, {
          lowLatency: options.lowLatency,
          ...outputOptions,
          rate: outputOptions.rate ?? fallback.rate,
          channels: outputOptions.channels ?? fallback.channels,
          logger: context.logger,
          signal: this.stop.signal,
        }),
      );
    // A device comes first, since it tells the rate and channels. A file comes last, since that replaces it.
    const device = kindOfTarget(output, 'sink') === 'device' ? await open({ rate, channels }) : undefined;
    const described = slots.find(isDescribed);
    const own = device?.spec ?? (described && specOfSdp(described.sdp, { context }));
    const spec = { rate: rate ?? own?.rate, channels: channels ?? own?.channels };
    const receiver = this.keep(new Receiver({ ...options, ...spec, context }));
    receiver.on('connect', (session) => this.report({ kind: 'connect', session: this.recordOf(session) }));
    receiver.on('disconnect', (session, reason) => {
      this.report({ kind: 'disconnect', session: this.recordOf(session), reason });
    });
    for (const slot of slots) await this.addSlot(receiver, slot);
    return { source: receiver, sink: device ?? (await open(receiver.spec)), network: receiver };
  }

  private keep<End extends Terminal>(end: End): End {
    this.opened.push(end);
    return end;
  }

  private async addSlot(network: Sender | Receiver, options: StreamPlan['slots'][number]): Promise<SlotRecord> {
    const slot = isRtsp(options)
      ? await network.addRtsp(options)
      : await (network instanceof Sender ? network.connect(options as SlotOptions) : network.bind(options));
    const slotId = this.nextSlotId++;
    this.slots.set(slotId, slot);
    return { slotId, endpoints: slot.endpoints, sdp: slot.sdp };
  }

  private async answer(question: Question): Promise<Answers[keyof Answers]> {
    if (question.kind === 'metrics') return this.metrics();
    if (question.kind === 'addSlot') return this.addSlot(this.parts.network, question.options);
    if (question.kind === 'closeSession') return void (await this.sessionOf(question.sessionId)?.close());
    await this.slots.get(question.slotId)?.close();
    this.slots.delete(question.slotId);
    return undefined;
  }

  private recordOf(session: Session): SessionRecord {
    const id = this.sessionIds.get(session) ?? this.nextSessionId++;
    this.sessionIds.set(session, id);
    return { ...session, id, metrics: session.metrics() };
  }

  private sessionOf(id: number): Session | undefined {
    const network = this.running?.network;
    return network instanceof Receiver ? network.sessions.find((each) => this.sessionIds.get(each) === id) : undefined;
  }

  private metrics(): MetricsRecord {
    const { network, fader, local } = this.parts;
    const progress = {
      position: fader.position,
      peaks: fader.takePeaks(),
      warnings: network.warnings,
      ...deviceMetricsOf(local),
    };
    const { title } = local as Source;
    if (network instanceof Sender) return { ...progress, ...(title && { title }), sender: network.metrics() };
    return { ...progress, sessions: network.sessions.map((session) => this.recordOf(session)) };
  }

  private get parts(): NonNullable<HostedStream['running']> {
    if (this.running) return this.running;
    throw new RocError('BAD_STATE', 'the stream has not started; await startStream');
  }
}
