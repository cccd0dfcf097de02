import { type Answer, decode, type Question } from 'dns-packet';

// The header of RFC 1035, section 4.1.1, has six fields of 16 bits: a number, flags, and the counts of four sections.
const FLAGS_OFFSET = 2;
const COUNT_OFFSETS = [4, 6, 8, 10];
const HEADER_BYTES = 12;
const RESPONSE_FLAG = 0x8000;
/** A message with either is ignored: RFC 6762, sections 18.3 and 18.11. */
const OPCODE_AND_RCODE = 0x780f;

/** Only a message of a single record may be larger than an Ethernet frame, and a sighting takes several. */
const MAX_MESSAGE_BYTES = 1500;
/** Hardly more fit, and the decoder allocates by the header's counts. */
const MAX_RECORDS = 128;

export interface Message {
  readonly id: number;
  readonly isResponse: boolean;
  readonly questions: readonly Question[];
  /** The answers and the additional records. In a query, they are what the asker knows already. */
  readonly records: readonly Answer[];
}

/**
 * Tells, without decoding it, whether a datagram can concern an instance of `type`, or ask for ours. However names are
 * compressed, each label is spelt out once.
 */
export function mayConcern(datagram: Buffer, type: string, ownName: string | undefined): boolean {
  if (datagram.length < HEADER_BYTES || datagram.length > MAX_MESSAGE_BYTES) return false;
  const text = datagram.toString('latin1', HEADER_BYTES).toLowerCase();
  const has = (label: string): boolean => text.includes(String.fromCharCode(label.length) + label.toLowerCase());
  if (has(`_${type}`)) return true;
  const isQuery = (datagram.readUInt16BE(FLAGS_OFFSET) & RESPONSE_FLAG) === 0;
  return isQuery && ownName !== undefined && (has(ownName) || has('_services'));
}

/** Undefined for what is malformed, or has too many records. */
export function parseMessage(datagram: Buffer): Message | undefined {
  try {
    const recordCount = COUNT_OFFSETS.reduce((sum, offset) => sum + datagram.readUInt16BE(offset), 0);
    if (recordCount > MAX_RECORDS || (datagram.readUInt16BE(FLAGS_OFFSET) & OPCODE_AND_RCODE) !== 0) return undefined;
    const { id = 0, type, questions = [], answers = [], additionals = [] } = decode(datagram);
    return { id, isResponse: type === 'response', questions, records: [...answers, ...additionals] };
  } catch {
    return undefined;
  }
}
