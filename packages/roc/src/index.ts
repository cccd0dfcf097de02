export { ConcealmentBudget, describeSpec, sampleSpec } from '@roc/audio';
export type {
  AudioGap,
  ChannelLayout,
  ChannelPosition,
  Channels,
  Concealer,
  Concealment,
  LatencyProfile,
  ResamplerProfile,
  SampleSpec,
} from '@roc/audio';
export { PCM_FORMAT_NAMES } from '@roc/codecs';
export type {
  Codec,
  CodecParameters,
  EncoderOptions,
  Encoding,
  FrameDecoder,
  FrameEncoder,
  PayloadPlacement,
} from '@roc/codecs';
export { Logger, RocError, Slice } from '@roc/core';
export type { LoggerOptions, LogHandler, LogLevel, LogRecord, RocErrorCode, RocErrorOptions } from '@roc/core';
export { describeEngine } from '@roc/native';
export type { SlotUris } from '@roc/netio';
export {
  Context,
  Discovery,
  generateSrtpKey,
  Receiver,
  ReceiverDecoder,
  Sender,
  SenderEncoder,
  specOfSdp,
  startStream,
  toReadable,
  toWritable,
  WorkerStream,
} from '@roc/node';
export type {
  AddressSlotOptions,
  ClockSource,
  ContextOptions,
  Datagram,
  DescribedSlotOptions,
  DeviceMetrics,
  DiscoveredStream,
  DiscoveryEvents,
  DiscoveryOptions,
  FramesOptions,
  ReceiverDecoderOptions,
  ReceiverOptions,
  ReceiveStreamMetrics,
  ReceiveStreamOptions,
  RtspSlot,
  RtspSlotOptions,
  SenderAddressSlotOptions,
  SenderEncoderOptions,
  SenderOptions,
  SenderSlotOptions,
  SendStreamMetrics,
  SendStreamOptions,
  Session,
  SessionAudio,
  SessionEvents,
  SessionFramesOptions,
  SessionSnapshot,
  Slot,
  SlotOptions,
  SrtpSuite,
  StreamMetricsOf,
  StreamOpenOptions,
  StreamType,
  ToReadableOptions,
  ToWritableOptions,
  WorkerStreamEvents,
  WorkerStreamOptions,
  WriteOptions,
} from '@roc/node';
export type {
  Adaptation,
  ConnectionMetrics,
  FecEncoding,
  PacketKind,
  ReceiverReport,
  SenderMetrics,
  Session as SessionInfo,
  SessionEndReason,
} from '@roc/pipeline';
export type { RtpFormat } from '@roc/sdp';
export {
  ByteReader,
  listDevices,
  listDrivers,
  openChain,
  openSink,
  openSource,
  pump,
  registerDriver,
  restart,
  wavHeader,
  withBackup,
  withLoop,
  withRange,
} from '@roc/sndio';
export type {
  BackupOptions,
  ByteInput,
  ByteOutput,
  ChainOptions,
  DeviceDriver,
  DeviceInfo,
  DeviceRequest,
  DeviceState,
  Driver,
  DriverInfo,
  DriverRequest,
  FileDriver,
  FileSinkRequest,
  FileSourceRequest,
  InputTarget,
  LoopOptions,
  OpenedSink,
  OpenedSource,
  OpenOptions,
  OutputTarget,
  PumpOptions,
  RangeOptions,
  ReadCallbacks,
  Samples,
  SharedAudio,
  Sink,
  Source,
  Terminal,
  WavChunk,
  WavHeaderOptions,
  WavSubformat,
  WriteCallbacks,
} from '@roc/sndio';

// For the tools only. Each is marked as internal where it is declared.
export { parseEncodingText } from '@roc/codecs';
export { PROTOCOLS } from '@roc/netio';
export { withVolume } from '@roc/node';
export { CODEC_ENCODINGS, encodingOfCodec } from '@roc/pipeline';
export { EchoCanceller, LAST_CHOICE, PulseClient, ServerFollower } from '@roc/pulse';
export type { PulseDevice, PulseModule } from '@roc/pulse';
export { isSameFile, kindOfTarget, listKindOf } from '@roc/sndio';
/** @internal */
export { parseFrameLength, parseIoUri } from '@roc/sndio';
