/** What SDP's `a=rtpmap` and `a=fmtp` lines say of one payload type. */
export interface RtpFormat {
  readonly payloadType: number;
  /** As in `L24` or `opus`. Letter case has no meaning. */
  readonly name: string;
  /** Of the RTP clock. */
  readonly rate: number;
  readonly channelCount: number;
  /** The `name=value` pairs of `a=fmtp`, with the names in lower case. */
  readonly parameters: Readonly<Record<string, string>>;
}

/** One audio section of a description: a stream, and where it goes. In RTSP the ports are agreed later, and are 0. */
export interface StreamDescription {
  /** The preferred one comes first. */
  readonly formats: readonly RtpFormat[];
  /** A name or a numeric address, IPv6 without brackets. */
  readonly host: string;
  readonly port: number;
  /** Of an IPv4 multicast group. */
  readonly ttl?: number;
  readonly packetTimeMs?: number;
  /** Where RTCP goes, if the description says: with `a=rtcp-mux`, to the stream's own port. The convention is otherwise the next port up. */
  readonly control?: { readonly host: string; readonly port: number };
  /** Present when the stream has FEC: the scheme, and where its repair packets go. */
  readonly repair?: { readonly scheme: 'rs8m' | 'ldpc'; readonly host: string; readonly port: number };
  /** Whether it is SRTP: its profile is RTP/SAVP, or it has `keys`. */
  readonly isSecure?: boolean;
  /** Whether its profile is RTP/AVPF or RTP/SAVPF (RFC 4585), which allows for prompt feedback. */
  readonly hasFeedback?: boolean;
  /** Whether lost packets can be asked for: `a=rtcp-fb` names generic NACK, or there is an `rtx` format (RFC 4588). */
  readonly offersResending?: boolean;
  /** From `a=crypto` (RFC 4568), each `key` as in `inline:BASE64`. They are read, but never written. */
  readonly keys?: readonly { readonly suite: string; readonly key: string }[];
  /** RTSP's `a=control`: the URL of this stream, which may be relative. */
  readonly url?: string;
}

/** The audio of an SDP text. */
export interface SessionDescription {
  /** For people. */
  readonly name: string;
  /** Who made it, and which version this is. */
  readonly origin: { readonly id: string; readonly version: string; readonly host: string };
  /** RTSP's `a=control` for the whole session. */
  readonly url?: string;
  readonly streams: readonly StreamDescription[];
}
