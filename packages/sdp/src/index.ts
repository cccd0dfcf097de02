export { decodeText } from './decode-text.js';
export { formatSdp } from './format-sdp.js';
export { MAX_SDP_BYTES, parseRtspSdp, parseSdp } from './parse-sdp.js';
export type { RtpFormat, SessionDescription, StreamDescription } from './session-description.js';
export { composeSap, parseSap } from './sap-packet.js';
export type { SapPacket } from './sap-packet.js';
