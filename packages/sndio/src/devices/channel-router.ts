import { ChannelMapper, sameChannels, type ChannelLayout } from '@roc/audio';
import type { NativeDevice } from '@roc/native';
import type { ChannelRoute } from './channel-route.js';

/** Moves samples to or from a device's ring, as `NativeDevice.transfer` does. */
export type RingPort = Pick<NativeDevice, 'transfer'>;

/** Gives a ring, which holds all the channels of its device, the layout of a stream. */
export class ChannelRouter implements RingPort {
  private readonly mapper: ChannelMapper | undefined;
  /** In the layout of the route, and in that of the device, where the unused channels stay zero. */
  private routed = new Float32Array(0);
  private whole = new Float32Array(0);

  private constructor(
    private readonly ring: RingPort,
    private readonly channelCount: number,
    layout: ChannelLayout,
    private readonly route: ChannelRoute,
    private readonly capture: boolean,
  ) {
    const [from, to] = capture ? [route.layout, layout] : [layout, route.layout];
    if (!sameChannels(from, to)) this.mapper = new ChannelMapper(from, to);
  }

  /** The ring itself, if it has the layout already. */
  static over(
    ring: RingPort,
    channelCount: number,
    layout: ChannelLayout,
    route: ChannelRoute,
    capture: boolean,
  ): RingPort {
    const router = new ChannelRouter(ring, channelCount, layout, route, capture);
    const isInOrder = route.channels.length === channelCount && route.channels.every((to, from) => to === from);
    return isInOrder && !router.mapper ? ring : router;
  }

  transfer(position: number, samples: Float32Array, offset: number, duration: number): boolean {
    this.reserve(duration);
    const { mapper, ring, whole } = this;
    const routed = mapper ? this.routed : samples;
    const routedOffset = mapper ? 0 : offset;
    if (this.capture) {
      if (!ring.transfer(position, whole, 0, duration)) return false;
      this.copy(routed, routedOffset, duration);
      mapper?.map(routed, 0, samples, offset, duration);
      return true;
    }
    mapper?.map(samples, offset, routed, 0, duration);
    this.copy(routed, routedOffset, duration);
    return ring.transfer(position, whole, 0, duration);
  }

  private reserve(duration: number): void {
    if (duration * this.channelCount <= this.whole.length) return;
    this.whole = new Float32Array(duration * this.channelCount);
    if (this.mapper) this.routed = new Float32Array(duration * this.route.channels.length);
  }

  /** Between `routed` and `whole`, in the direction of the audio. */
  private copy(routed: Float32Array, offset: number, duration: number): void {
    const { whole, channelCount, capture } = this;
    const { channels } = this.route;
    const end = duration * channelCount;
    for (let index = 0; index < channels.length; index++) {
      for (let ours = offset + index, theirs = channels[index]; theirs < end; theirs += channelCount) {
        if (capture) routed[ours] = whole[theirs];
        else whole[theirs] = routed[ours];
        ours += channels.length;
      }
    }
  }
}
