export { RtspClient } from './client/rtsp-client.js';
export type { RtspClientOptions } from './client/rtsp-client.js';
export type {
  ChosenStream,
  RtspEndOptions,
  MediaPath,
  MediaStream,
  ReceivingMedia,
  SendingMedia,
  StreamPosition,
} from './media/media-path.js';
export { formatRtspUrl, parseRtspUrl } from './rtsp-url.js';
export type { RtspCredentials, RtspUrl } from './rtsp-url.js';
export { RtspServer } from './server/rtsp-server.js';
export type { RtspServerOptions } from './server/server-session.js';
