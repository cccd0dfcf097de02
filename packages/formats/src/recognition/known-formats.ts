/* eslint-disable no-control-regex -- signatures are bytes */
import { findAdtsStart } from './find-adts-start.js';

export interface KnownFormat {
  /** For messages, after "it is". */
  readonly name: string;
  /** Tests the first bytes, as Latin-1. */
  readonly magic: { test(text: string): boolean };
  /** ffmpeg's name for it. None may be one that opens other files. Absent where there is nothing to play. */
  readonly demuxer?: string;
  /** Whether ffmpeg has to seek in it. */
  readonly seeks?: boolean;
  /** Whether one of our own readers takes it, unless its codec is rare. */
  readonly isOurs?: boolean;
  /** What to do about one that cannot be played. */
  readonly remedy?: string;
}

/** Locked to the program of the shop that sold it. */
export const DRM_REMEDY = 'only its seller can play it, so get a copy without DRM';
const LIST_REMEDY = 'name the audio that it lists';
const UNPACK = 'unpack it first';
/** Packets of 188 bytes, or of 192 with a time before each. A steady tone in PCM can repeat so, but has no table of programs. */
const TRANSPORT_STREAM = /^(?=.*G[@`]\0[\x10-\x1f\x30-\x3f])(.{0,187}(G.{187}){5}|.{0,191}(G.{191}){5})/s;

/** The formats that our own readers do not take, or not in every codec. The first that matches counts. */
// prettier-ignore
const KNOWN_FORMATS: readonly KnownFormat[] = [
  { name: 'a picture', magic: /^(\xff\xd8\xff[\xdb\xe0-\xef\xfe]|\x89PNG\r\n|GIF8[79]a|RIFF.{4}WEBP|BM.{4}\0{4}.{4}[(l|]\0{3})/s },
  { name: 'a picture', magic: /^(II\*\0\x08\0{3}|MM\0\*\0{3}\x08|.{4}ftyp(hei[cx]|mif1|avif))/s },
  { name: 'a PDF document', magic: /^%PDF-/ },
  { name: 'an archive', magic: /^(PK\x03\x04|Rar!\x1a\x07|7z\xbc\xaf|\x1f\x8b\x08[\0\x08]|\xfd7zXZ|BZh\d1AY|.{257}ustar)/s, remedy: UNPACK },
  { name: 'a program', magic: /^(\x7fELF|MZ\x90\0\x03\0)/ },
  { name: "a file of macOS's Finder", magic: /^\0(\x05\x16\x07\0\x02|\0\0\x01Bud1)/ },
  { name: 'MIDI, which holds notes and no sound', magic: /^(MThd\0{3}\x06|RIFF.{4}RMID)/s, remedy: 'render it with a synthesiser such as fluidsynth' },
  { name: 'protected by DRM', magic: /^(.{4}W\x90u6|.{4}ftypaax|CTENFDAM)/s, remedy: DRM_REMEDY },
  { name: 'MP4', magic: /^(\0.{3}(ftyp|styp|moov|wide|free|skip)|.{4}mdat)/s, demuxer: 'mov' },
  { name: 'WebM', magic: /^\x1aE\xdf\xa3.{0,40}webm/s, demuxer: 'matroska' },
  { name: 'Matroska', magic: /^\x1aE\xdf\xa3/, demuxer: 'matroska' },
  { name: 'Windows Media', magic: /^0&\xb2u\x8ef\xcf\x11/, demuxer: 'asf' },
  { name: 'AVI', magic: /^RIFF.{4}AVI /s, demuxer: 'avi' },
  { name: 'FLV', magic: /^FLV\x01/, demuxer: 'flv' },
  { name: 'MPEG-PS', magic: /^\0\0\x01\xba[!-\x7f].{7,16}\0\0\x01/s, demuxer: 'mpeg' },
  { name: 'WavPack', magic: /^wvpk/, demuxer: 'wv', seeks: true },
  { name: "Monkey's Audio", magic: /^MAC .[\x0e\x0f]/s, demuxer: 'ape', seeks: true },
  { name: 'Musepack', magic: /^MP\+[\x07\x17]/, demuxer: 'mpc', seeks: true },
  { name: 'Musepack', magic: /^MPCK/, demuxer: 'mpc8', seeks: true },
  { name: 'True Audio', magic: /^TTA1/, demuxer: 'tta' },
  { name: 'TAK', magic: /^tBaK/, demuxer: 'tak' },
  { name: 'Shorten', magic: /^ajkg/, demuxer: 'shn' },
  { name: 'DSF', magic: /^DSD \x1c\0{3}/, demuxer: 'dsf' },
  { name: 'DSDIFF', magic: /^FRM8.{8}DSD /s, demuxer: 'iff', seeks: true },
  { name: 'AMR', magic: /^#!AMR/, demuxer: 'amr' },
  { name: 'RealMedia', magic: /^(\.RMF\0|\.ra\xfd)/, demuxer: 'rm' },
  { name: 'OpenMG', magic: /^(ea3\x03\0|EA3.\0`)/s, demuxer: 'oma' },
  { name: 'a tracker module', magic: /^(Extended Module: |IMPM|.{44}SCRM|.{1080}M\.K\.)/s, demuxer: 'libopenmpt', seeks: true },
  { name: 'TrueHD', magic: /^.{4}\xf8ro\xba/s, demuxer: 'truehd' },
  { name: 'DTS', magic: /^\x7f\xfe\x80\x01/, demuxer: 'dts' },
  // The signature has only two bytes, so the next two frames must have it too, and the same version.
  { name: 'AC-3', magic: /^\x0bw.{3}([0-G]).{122,3834}?\x0bw.{3}\1.{122,3834}?\x0bw.{3}\1/s, demuxer: 'ac3' },
  { name: 'E-AC-3', magic: /^\x0bw.{3}([\x80-\x87]).{26,4090}?\x0bw.{3}\1.{26,4090}?\x0bw.{3}\1/s, demuxer: 'eac3' },
  { name: 'Ogg', magic: /^OggS(?!.{24}(\x01vorbis|OpusHead|\x7fFLAC))/s, demuxer: 'ogg', isOurs: true },
  { name: 'WAV', magic: /^(RIF[FX]|RF64|BW64).{4}WAVE/s, demuxer: 'wav', isOurs: true },
  { name: 'Wave64', magic: /^riff\x2e\x91/, demuxer: 'w64', isOurs: true },
  { name: 'AIFF', magic: /^FORM.{4}AIF[FC]/s, demuxer: 'aiff', isOurs: true },
  { name: 'CAF', magic: /^caff/, demuxer: 'caf', seeks: true, isOurs: true },
  { name: 'AU', magic: /^\.snd/, demuxer: 'au', isOurs: true },
  { name: 'Ogg', magic: /^OggS/, isOurs: true },
  { name: 'FLAC', magic: /^fLaC/, isOurs: true },
  { name: 'MPEG-TS', magic: TRANSPORT_STREAM, demuxer: 'mpegts' },
  { name: 'AAC', magic: { test: (text) => findAdtsStart(Buffer.from(text, 'latin1')) >= 0 }, demuxer: 'aac' },
  { name: 'a playlist', magic: /^(\xef\xbb\xbf)?\s*(#EXTM3U|\[playlist\]|ffconcat |<asx|(<\?xml[^>]*>\s*)?<(MPD|playlist)\b)/i, remedy: LIST_REMEDY },
  { name: 'a cue sheet', magic: /^FILE ".*" \w+\s{1,20}TRACK \d+ AUDIO/m, remedy: LIST_REMEDY },
  { name: 'a web page', magic: /^(\xef\xbb\xbf)?\s*<(!doctype html|html)/i },
  // A word of letters tells it from A-law and 8-bit PCM, whose quiet samples are printable.
  { name: 'text', magic: /^(?=.*[a-z]{2}[ \r\n])[\t\n\r -~\x80-\xfe]*$|^\xff\xfe(?=(.\0)*\r\0\n\0)([\t\n\r -~]\0){16}/s },
];

/** What a file is, by its first bytes after any ID3v2 tag. */
export function knownFormatOf(head: Buffer): KnownFormat | undefined {
  const text = head.toString('latin1');
  return KNOWN_FORMATS.find(({ magic }) => magic.test(text));
}
