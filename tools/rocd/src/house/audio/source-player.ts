import { quote, type Logger } from '@roc/core';
import { LONGEST_REMARK } from '../../api/house-schemas.js';
import { labelled } from '../../streams/labelled.js';
import type { StreamSurroundings } from '../../streams/open-stream.js';
import type { PlannedAddress } from '../../streams/stream-plan.js';
import type { SourceCard } from '../cards.js';
import { shortened } from '../shortened.js';
import { HeldPipe } from './held-pipe.js';
import { MpdTitle } from './mpd-title.js';
import type { Offer } from './offers.js';
import { PlannedStream } from './planned-stream.js';
import { PACKET_LENGTHS, sendingPlan, VIDEO } from './stream-recipes.js';

/** A folder keeps its place while its only room starts again, or the music moves from one room to the next. */
const HOLD_MS = 5000;
/** A station that has gone is played as silence while it is called again. */
const DEAD_AIR_MS = 8000;

/** One source of this machine. It is read, and encoded once, while any room plays it. */
export class SourcePlayer {
  readonly stream: PlannedStream;
  private readonly logger: Logger;
  private readonly pipe: HeldPipe | undefined;
  private mpd: MpdTitle | undefined;
  private hasListeners = false;
  private hold: NodeJS.Timeout | undefined;

  constructor(
    private offer: Offer,
    surroundings: StreamSurroundings,
    private readonly onChange: () => void,
  ) {
    this.logger = labelled(surroundings.logger, () => `source ${quote(this.offer.name)}`);
    this.stream = new PlannedStream({ ...surroundings, logger: this.logger }, onChange);
    this.pipe = offer.kind === 'pipe' ? new HeldPipe(offer.uri, this.logger) : undefined;
  }

  get card(): SourceCard {
    const { key, name, video, kind } = this.offer;
    const { problem } = this;
    const title = this.stream.runner?.title ?? this.mpd?.title;
    const shown = problem !== null || title?.includes('://') ? undefined : shortened(title, LONGEST_REMARK);
    return { key, name, video, kind, title: shown ?? null, problem };
  }

  /** The library's errors name the file or the URL, which may hold a password. So they go only to the log. */
  private get problem(): string | null {
    const { health, silentMs = 0 } = this.stream.runner ?? {};
    if (this.pipe?.isMisplaced || health?.state === 'failed' || health?.state === 'waiting') {
      return "The source cannot be opened. rocd's log on its machine says why.";
    }
    return this.offer.kind === 'radio' && silentMs > DEAD_AIR_MS ? 'The station sends no sound.' : null;
  }

  follow(offer: Offer, listeners: readonly PlannedAddress[]): void {
    const { uri, codec, video, kind, tuning, mpd } = (this.offer = offer);
    // A microphone closes with its last room.
    if (this.hasListeners && listeners.length === 0 && kind !== 'input') {
      clearTimeout(this.hold);
      this.hold = setTimeout(() => ((this.hold = undefined), this.onChange()), HOLD_MS);
    }
    this.hasListeners = listeners.length > 0;
    const isWanted = this.hasListeners || this.hold !== undefined;
    if (isWanted) this.pipe?.follow();
    const deviceUri = isWanted && !this.pipe?.isMisplaced ? uri : undefined;
    if (deviceUri === undefined) this.mpd = void this.mpd?.close();
    else this.mpd ??= mpd && new MpdTitle(mpd, this.logger, this.onChange);
    const usual = { ...tuning, packetLength: PACKET_LENGTHS[codec] };
    if (!video) return this.stream.follow(sendingPlan(deviceUri, listeners, { codec }, usual));
    const { frameLength, fec, inputLatency, pipeLatency } = VIDEO;
    // A station needs its long buffer whatever it is marked for.
    const openOptions = {
      ...tuning?.openOptions,
      ...(kind !== 'radio' && { ioLatency: kind === 'pipe' ? pipeLatency : inputLatency }),
    };
    const forVideo = { ...tuning, frameLength, packetLength: frameLength, openOptions };
    this.stream.follow(sendingPlan(deviceUri, listeners, { codec, low_latency: true, ...fec }, forVideo));
  }

  close(): Promise<void> {
    clearTimeout(this.hold);
    this.mpd?.close();
    this.pipe?.close();
    return this.stream.close();
  }
}
