import { sampleSpec, type SampleSpec } from '@roc/audio';
import { messageOf } from '@roc/core';
import { arrange, FIXED_ORDERS } from '../channel-arrangement.js';
import { damagedHeader, unsupportedStream } from '../framed/header-errors.js';

export interface StreamSpec {
  readonly spec: SampleSpec;
  /** For each channel of the stream, its index in the spec. */
  readonly order: Int32Array;
}

/** Up to eight loudspeakers come in the order of Vorbis I, section 4.3.9. Other channels become tracks. */
export function streamSpec(rate: number, channelCount: number, areSpeakers: boolean): StreamSpec {
  if (rate === 0 || channelCount === 0)
    throw damagedHeader(`its header states ${rate} Hz and ${channelCount} channels`);
  const speakers = areSpeakers ? FIXED_ORDERS.vorbis.at(channelCount - 1) : undefined;
  try {
    const { layout, order } = arrange(channelCount, speakers);
    return { spec: sampleSpec(rate, speakers ? layout : channelCount), order };
  } catch (error) {
    throw unsupportedStream(`it has ${channelCount} channels at ${rate} Hz (${messageOf(error).replaceAll('`', '')})`);
  }
}
