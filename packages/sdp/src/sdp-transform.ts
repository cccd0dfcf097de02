import { requireLate } from '@roc/core';

/** sdp-transform turns whatever looks like a number into one. */
type Field = string | number;

interface Level {
  connection?: { version: Field; ip: Field };
  control?: Field;
  ptime?: Field;
  /** The attributes that sdp-transform has no rule for. */
  invalid?: { value: Field }[];
}

export interface MediaFields extends Level {
  type?: Field;
  port?: Field;
  protocol?: Field;
  payloads?: Field;
  rtp: { payload: Field; codec: Field; rate?: Field; encoding?: Field }[];
  fmtp: { payload: Field; config: Field }[];
  crypto?: { suite: Field; config: Field }[];
  rtcpFb?: { payload: Field; type: Field; subtype?: Field }[];
  rtcpMux?: string;
  rtcp?: { port: Field; netType?: Field; ipVer?: Field; address?: Field };
}

export interface SessionFields extends Level {
  name?: Field;
  origin?: { username: Field; sessionId: Field; sessionVersion: Field; netType: Field; ipVer: Field; address: Field };
  timing?: { start: number; stop: number };
  media: MediaFields[];
}

interface SdpTransform {
  parse(text: string): SessionFields;
  write(session: SessionFields): string;
}

let loaded: SdpTransform | undefined;

/** Loaded on first use: most programs never see a description. */
export function sdpTransform(): SdpTransform {
  return (loaded ??= requireLate<SdpTransform>(import.meta.url, 'sdp-transform'));
}
