import type { ByteReader } from '../bytes/byte-reader.js';
import type { Mp4Track } from './parse-mp4-track.js';

/** One file, and how ffmpeg gets at it. */
export interface FfmpegJob {
  readonly program: string;
  readonly reader: ByteReader;
  readonly startByte: number;
  readonly formatName: string;
  readonly demuxer: string;
  /** Present where ffmpeg reads the file by itself. `fd` becomes its standard input. Otherwise it is fed from `reader`. */
  readonly file?: { readonly path: string; readonly fd?: number };
  /** Whether ffmpeg has to seek in what it is fed, and so keeps a temporary copy. */
  readonly seeks: boolean;
  readonly track?: Mp4Track;
}

/** By default ffmpeg examines 5 s of a stream before it plays. A stream of bare frames tells all in its first. */
const BARE_STREAMS = ['aac', 'ac3', 'eac3'];
const PIPE_ANALYSIS_US = 500_000;
/** DSD decodes to 352.8 kHz or several times that, where all above this rate's band is its own loud noise. */
const DSD_DEMUXERS = ['dsf', 'iff'];
const DSD_RATE = 88_200;

/**
 * Nothing here comes from the file's content, and its name at most behind `file:`. With the demuxer stated, ffmpeg cannot
 * take the file for a playlist. MOV's references to other files stay off, and no network protocol is allowed.
 */
export function ffmpegArguments({ demuxer, file, seeks, track }: FfmpegJob, startSeconds: number): string[] {
  const url = file ? `file:${file.path}` : seeks ? 'cache:pipe:0' : 'pipe:0';
  const flags = [
    '-nostdin -hide_banner -nostats -loglevel repeat+level+info',
    `-protocol_whitelist ${file ? 'file' : seeks ? 'cache,pipe' : 'pipe'} -f ${demuxer} -threads 1`,
    !file && seeks && '-read_ahead_limit -1',
    !file && (BARE_STREAMS.includes(demuxer) ? '-probesize 32' : `-analyzeduration ${PIPE_ANALYSIS_US}`),
    demuxer === 'mov' && '-enable_drefs 0',
    // Versions differ in what they trim, so they trim nothing, and the source does.
    track?.startTicks !== undefined && '-ignore_editlist 1 -flags2 +skip_manual',
    startSeconds > 0 && `-seek_timestamp 1 -ss ${startSeconds}`,
  ];
  const output = [
    track ? `-map 0:a:${track.index}` : '-vn -sn -dn',
    DSD_DEMUXERS.includes(demuxer) && `-ar ${DSD_RATE}`,
    '-map_metadata -1 -map_chapters -1 -c:a pcm_f32le -flush_packets 1 -f wav pipe:1',
  ];
  const words = (groups: (string | false)[]): string[] => groups.flatMap((group) => (group ? group.split(' ') : []));
  return [...words(flags), '-i', url, ...words(output)];
}
