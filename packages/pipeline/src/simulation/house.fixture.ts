import { FrameFactory } from '@roc/audio';
import { EncodingRegistry } from '@roc/codecs';
import { BufferPool, Logger, seededRandom, socketAddress, Status } from '@roc/core';
import { PacketFactory } from '@roc/packet';
import { ReceiverPipeline, SenderPipeline } from '../index.js';
import { Link } from './link.fixture.js';

/** Left and right. Their beat tells the cycles apart, up to 125 ms either way. */
export const TONES_HZ = [400, 404];
const RATE = 48_000;
const WINDOW = RATE / 20;
const ORIGIN = socketAddress('192.0.2.1', 5000);

/** `jitterMs` is the width of the first, the mean of the second, and the σ of the third. */
export const JITTER_SHAPES = {
  uniform: (random) => random(),
  exponential: (random) => -Math.log(1 - random()),
  'half-normal': (random) => Math.abs(Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random())),
};

const TAPER = Float64Array.from({ length: WINDOW }, (_, n) => Math.sin((Math.PI * n) / WINDOW) ** 2);
const WAVES = TONES_HZ.map((hz) => {
  const angles = TAPER.map((_, n) => (2 * Math.PI * hz * (n - WINDOW / 2)) / RATE);
  return { sine: angles.map(Math.sin), cosine: angles.map(Math.cos) };
});

const wrapped = (turns: number) => turns - Math.round(turns);

/** One sender of two tones and several rooms, in virtual time. Each has a system clock and a sound card of its own. */
export class House {
  /** True time, which none of them can read. */
  nowMs = 0;
  readonly rooms = [];
  readonly random;
  /** Datagrams and their bytes, by kind. `answer` is what the rooms send. */
  readonly traffic = {};
  /** While paused it sends nothing, and its timestamps stand still. */
  paused = false;
  /** While muted it sends zeros. */
  muted = false;
  /** For each frame sent: its true capture time. */
  private readonly captured: number[] = [];
  private readonly agenda = [];
  private readonly packets = new PacketFactory(new BufferPool());
  private readonly sender: SenderPipeline;
  private readonly senderClock;
  private readonly frameMs: number;
  private readonly framePeriodMs: number;
  private readonly group;
  private readonly settings;

  /** `captureNoiseMs` is the spread of the capture times that the sender is told. Without `probes` it is deaf to them, like Roc. */
  constructor({
    seed = 1,
    frameMs = 10,
    multicast = false,
    captureNoiseMs = 0,
    probes = true,
    fec = 'rs8m',
    ...options
  } = {}) {
    this.random = seededRandom(seed);
    this.frameMs = frameMs;
    const duration = (frameMs * RATE) / 1000;
    const { packetEncoding = '100:pcm@s16_be/48000/stereo' } = options;
    this.settings = { probes, fec: fec || undefined, packetEncoding };
    this.senderClock = this.makeClock();
    this.sender = new SenderPipeline({ rate: RATE, ...options, packetEncoding }, this.makeEnvironment([]));
    this.group = multicast ? this.addSlot(() => this.rooms, true) : undefined;
    this.framePeriodMs = frameMs / (1 + this.drawDrift());
    const frame = new Float32Array(2 * duration);
    this.every(this.framePeriodMs, 3.3, () => {
      if (this.paused) return;
      for (let n = 0, at = this.captured.length * duration; n < duration; n++, at++) {
        for (const c of [0, 1]) frame[2 * n + c] = 0.5 * Math.sin((2 * Math.PI * TONES_HZ[c] * at) / RATE);
      }
      if (this.muted) frame.fill(0);
      const captureMs = this.nowMs - this.framePeriodMs;
      this.captured.push(captureMs);
      this.sender.write(frame, 0, duration, this.senderClock(captureMs) + (this.random() - 0.5) * captureNoiseMs);
      this.sender.report(this.senderClock(this.nowMs));
    });
  }

  get metrics() {
    return this.sender.metrics();
  }

  get reports() {
    return this.sender.metrics().receivers;
  }

  /** `speakerMs` is a delay that the device does not report. Without `control` the room has no such endpoint. */
  addRoom({ link = {}, deviceLatencyMs = 40, speakerMs = 0, control = true, sleeps = false, ...options } = {}) {
    const { fec, packetEncoding } = this.settings;
    const log = [];
    const pipeline = new ReceiverPipeline(
      { rate: RATE, latencyBackend: 'e2e', packetEncodings: [packetEncoding], ...options },
      this.makeEnvironment(log),
    );
    const room = {
      link,
      log,
      control,
      pipeline,
      deviceLatencyMs,
      /** Its device stands still until then. */
      blockedUntilMs: 0,
      joinedMs: this.nowMs,
      clock: this.makeClock(),
      forth: new Link(link, this.random),
      back: new Link(link, this.random),
      /** Every 50 ms of sound: when it was heard, its latency and how much too late by the audio itself, and what the room thought. */
      heard: [],
      onFrame: undefined,
      /** Whether it stops reading during a silence, as it does with a device. */
      sleeps,
      isAsleep: false,
      slot: undefined,
      outgoing: undefined,
    };
    room.outgoing = this.group ?? this.addSlot(() => [room]);
    const reply = (packet) => {
      let bytes = this.count('answer', packet);
      if (!this.settings.probes)
        bytes = Buffer.from(Buffer.from(bytes).toString('latin1').replaceAll('RcTS', 'none'), 'latin1');
      this.carry(bytes, room.back, 'answer', room.outgoing, this.senderClock);
      for (const other of this.group ? this.rooms : [])
        this.carry(bytes, other.forth, 'answer', other.slot.control, other.clock);
    };
    room.slot = pipeline.addSlot({ fec, reply: control ? reply : undefined });
    this.rooms.push(room);

    // The target counts by the sender's clock.
    const senderPace = (this.senderClock(1000) - this.senderClock(0)) / 1000;
    const duration = (this.frameMs * RATE) / 1000;
    const periodMs = this.frameMs / (1 + this.drawDrift());
    const frame = new Float32Array(2 * duration);
    const window = TONES_HZ.map(() => new Float32Array(WINDOW));
    let filled = 0;
    this.every(periodMs, this.nowMs + 10 * this.random(), () => {
      if (this.nowMs < room.blockedUntilMs) return void (filled = 0);
      const timeMs = room.clock(this.nowMs);
      const wasAsleep = room.isAsleep;
      room.isAsleep = room.sleeps && !pipeline.idle && pipeline.isSilent;
      if (room.isAsleep && !wasAsleep) pipeline.sleep();
      if (room.isAsleep) return void (pipeline.report(timeMs), (filled = 0));
      if (wasAsleep) pipeline.restartClock();
      pipeline.read(frame, 0, duration, timeMs, room.clock(this.nowMs + room.deviceLatencyMs) - timeMs);
      pipeline.report(timeMs);
      room.onFrame?.(frame);
      for (let n = 0; n < duration; n++, filled++) for (const c of [0, 1]) window[c][filled] = frame[2 * n + c];
      if (filled < WINDOW) return;
      filled = 0;
      const heardMs = this.nowMs + room.deviceLatencyMs + speakerMs + periodMs * (1 - WINDOW / duration / 2);
      const metrics = pipeline.sessions.at(-1)?.metrics();
      const { latency, endToEnd } = pipeline.config;
      const targetMs = ((endToEnd?.need && metrics?.targetLatencyMs) || latency.startMs) / senderPace;
      const errorMs = this.judge(window, heardMs - targetMs);
      room.heard.push({ timeMs: this.nowMs, heardMs, errorMs, latencyMs: targetMs + errorMs, ...metrics });
    });
    return room;
  }

  /** It says goodbye, unless it is switched off. */
  removeRoom(room, { isSwitchedOff = false } = {}): this {
    if (!isSwitchedOff) room.pipeline.removeSlot(room.slot, room.clock(this.nowMs));
    room.blockedUntilMs = Infinity;
    return this;
  }

  /** Another sender plays stereo `samples` to all rooms, each on a further slot. */
  announce(samples: Float32Array, options = {}): this {
    const { packetEncoding } = this.settings;
    const sender = new SenderPipeline({ rate: RATE, packetEncoding, ...options }, this.makeEnvironment([]));
    const clock = this.makeClock();
    const slots = this.rooms.map((room) => {
      const reply = (packet) => this.carry(this.count('answer', packet), room.back, 'answer', outgoing, clock);
      const slot = room.pipeline.addSlot({ fec: this.settings.fec, reply });
      const outgoing = this.addSlot(() => [{ ...room, slot }], false, sender);
      return outgoing;
    });
    const duration = RATE / 100;
    let offset = 0;
    this.every(10, this.nowMs, () => {
      if (offset < samples.length) sender.write(samples, offset, duration, clock(this.nowMs - 10));
      else if (offset === samples.length) for (const slot of slots) sender.endSlot(slot);
      offset += 2 * duration;
      for (const slot of slots) if (offset <= samples.length || slot.resendingMs > 0) slot.report(clock(this.nowMs));
    });
    return this;
  }

  run(seconds: number): this {
    const endMs = this.nowMs + seconds * 1000;
    while (this.agenda.at(-1).timeMs < endMs) {
      const { timeMs, action } = this.agenda.pop();
      this.nowMs = timeMs;
      action();
    }
    this.nowMs = endMs;
    return this;
  }

  /** By how much the middle of `window` is older than what was captured at `dueMs`. NaN unless both tones are whole. */
  private judge(window, dueMs: number): number {
    const index = this.captured.findLastIndex((captureMs) => captureMs <= dueMs);
    const dueSeconds = (index + (dueMs - this.captured[index]) / this.framePeriodMs) * (this.frameMs / 1000);
    const lags = TONES_HZ.map((hz, c) => {
      let [sine, cosine] = [0, 0];
      for (let n = 0; n < WINDOW; n++) {
        const weighted = window[c][n] * TAPER[n];
        sine += weighted * WAVES[c].sine[n];
        cosine += weighted * WAVES[c].cosine[n];
      }
      const isWhole = Math.abs(Math.hypot(sine, cosine) / (WINDOW / 8) - 1) < 0.03;
      return isWhole ? hz * dueSeconds - Math.atan2(cosine, sine) / (2 * Math.PI) : NaN;
    });
    const roughSeconds = wrapped(lags[1] - lags[0]) / (TONES_HZ[1] - TONES_HZ[0]);
    return 1000 * (roughSeconds + wrapped(lags[0] - roughSeconds * TONES_HZ[0]) / TONES_HZ[0]);
  }

  private addSlot(listeners, isGroup = false, sender = this.sender) {
    const writer = (kind) => ({
      write: (packet) => {
        const bytes = this.count(kind, packet);
        for (const room of listeners())
          if (room.control || kind !== 'control') this.carry(bytes, room.forth, kind, room.slot[kind], room.clock);
        return Status.Ok;
      },
    });
    const { fec } = this.settings;
    const repair = fec && { scheme: fec, writer: writer('repair') };
    const control = writer('control');
    return sender.addSlot({ name: 'the rooms', source: writer('source'), repair, control, isGroup });
  }

  private count(kind, packet) {
    const bytes = packet.data.view().slice();
    const total = (this.traffic[kind] ??= { packets: 0, bytes: 0 });
    packet.release();
    total.packets++;
    total.bytes += bytes.length;
    return bytes;
  }

  private carry(bytes, link, kind, writer, clock) {
    for (const timeMs of link.arrivals(kind, bytes, this.nowMs)) {
      this.at(timeMs, () => {
        const packet = this.packets.copyOf(bytes);
        packet.origin = ORIGIN;
        packet.receiveTimeMs = packet.queueTimeMs = clock(timeMs);
        writer.write(packet);
      });
    }
  }

  private drawDrift() {
    return (2 * this.random() - 1) * 200e-6;
  }

  private makeClock() {
    const [offsetMs, drift] = [this.random() * 36e6, this.drawDrift()];
    return (trueMs: number) => offsetMs + trueMs * (1 + drift);
  }

  private makeEnvironment(log) {
    return {
      packets: this.packets,
      frames: new FrameFactory(),
      encodings: new EncodingRegistry(),
      logger: new Logger({ level: 'warn', handler: ({ message }) => log.push(message) }),
      random: this.random,
      unixOriginMs: Date.UTC(2030, 0) + this.random() * 36e6,
    };
  }

  private every(periodMs, firstMs, action) {
    const tick = (count) => this.at(firstMs + count * periodMs, () => (action(), tick(count + 1)));
    tick(0);
  }

  /** The agenda runs from the latest to the earliest. */
  private at(timeMs, action) {
    let [low, high] = [0, this.agenda.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.agenda[middle].timeMs > timeMs) low = middle + 1;
      else high = middle;
    }
    this.agenda.splice(low, 0, { timeMs, action });
  }
}
