export { generateSrtpKey } from '@roc/packet';
export type { SrtpSuite } from '@roc/packet';
export { specOfSdp } from './choose-stream.js';
export { Context } from './context.js';
export type { ContextOptions } from './context.js';
export type { DescribedSlotOptions } from './described-slot.js';
export type { AddressSlotOptions } from './open-at-address.js';
export type { Datagram } from './own-transport.js';
export type { ClockSource } from './pacer.js';
export { ReceiverDecoder } from './receiver-decoder.js';
export type { ReceiverDecoderOptions } from './receiver-decoder.js';
export { Receiver } from './receiver.js';
export type { ReceiverOptions } from './receiver.js';
export type { DiscoveredStream } from './sap/announcement-table.js';
export { Discovery } from './sap/discovery.js';
export type { DiscoveryEvents, DiscoveryOptions } from './sap/discovery.js';
export type { RtspSlot, RtspSlotOptions } from './rtsp/rtsp-slot.js';
export { SenderEncoder } from './sender-encoder.js';
export type { SenderEncoderOptions } from './sender-encoder.js';
export type { SenderAddressSlotOptions, SenderSlotOptions } from './sender-link.js';
export { Sender } from './sender.js';
export type { SenderOptions, WriteOptions } from './sender.js';
export type { SessionAudio, SessionFramesOptions } from './sessions/live-audio.js';
export type { Session } from './sessions/live-session.js';
export type { SessionEvents } from './sessions/session-emitter.js';
export type { Slot, SlotOptions } from './slot.js';
export type { FramesOptions } from './streams/frames-of.js';
export { toReadable } from './streams/to-readable.js';
export type { ToReadableOptions } from './streams/to-readable.js';
export { toWritable } from './streams/to-writable.js';
export type { ToWritableOptions } from './streams/to-writable.js';
export { withVolume } from './worker/fader.js';
export { startStream } from './worker/start-stream.js';
export type {
  DeviceMetrics,
  ReceiveStreamMetrics,
  SendStreamMetrics,
  SessionSnapshot,
} from './worker/stream-metrics.js';
export type {
  ReceiveStreamOptions,
  SendStreamOptions,
  StreamOpenOptions,
  WorkerStreamOptions,
} from './worker/stream-options.js';
export { WorkerStream } from './worker/worker-stream.js';
export type { StreamMetricsOf, StreamType, WorkerStreamEvents } from './worker/worker-stream.js';
