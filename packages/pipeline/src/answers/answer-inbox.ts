import { Status, type SocketAddress } from '@roc/core';
import type { Packet, PacketFactory, PacketWriter } from '@roc/packet';
import { BoundedMap } from '../receiver/bounded-map.js';
import type { ReceiverPipeline } from '../receiver/receiver-pipeline.js';
import type { ReceiverSlot } from '../receiver/receiver-slot.js';
import type { Call } from './call.js';
import { answerKeyOf, callIn, kindIn, numberIn, unwrap, wrap } from './envelope.js';

/** Those that ended long ago are forgotten. */
const MAX_ANSWERS = 256;

/** The caller's end of the answers: it takes envelopes, and hands what they hold to a slot of a receiver. @internal */
export class AnswerInbox implements PacketWriter {
  readonly slot: ReceiverSlot;
  /** Each answer seems to come from an address of its own, since that is how repair packets find their stream. */
  private readonly origins = new BoundedMap<number, SocketAddress>(MAX_ANSWERS);
  private readonly numbers = new WeakMap<SocketAddress, number>();

  constructor(
    private readonly call: Call,
    pipeline: ReceiverPipeline,
    private readonly packets: PacketFactory,
  ) {
    const { ssrc, fec, srtpKey, control } = call;
    this.slot = pipeline.addSlot({
      fec,
      slotKey: srtpKey && answerKeyOf(srtpKey, ssrc),
      reply: (packet, to) => {
        const envelope = wrap(packet, 'control', (to && this.numbers.get(to)) ?? 0, ssrc, packets);
        if (envelope) control.write(envelope);
      },
    });
  }

  write(envelope: Packet): Status {
    const { data, origin } = envelope;
    if (callIn(data) !== this.call.ssrc || origin === undefined) return (envelope.release(), Status.NoRoute);
    const writer = this.slot[kindIn(data)];
    envelope.origin = this.originOf(numberIn(data), origin);
    const packet = unwrap(envelope, this.packets);
    return packet ? writer.write(packet) : Status.NoMemory;
  }

  private originOf(number: number, { host, port, text }: SocketAddress): SocketAddress {
    let origin = this.origins.get(number);
    if (origin?.host === host && origin.port === port) return origin;
    this.origins.delete(number);
    origin = this.origins.obtain(number, () => ({ host, port, text: number === 0 ? text : `${text}/${number + 1}` }));
    this.numbers.set(origin, number);
    return origin;
  }
}
