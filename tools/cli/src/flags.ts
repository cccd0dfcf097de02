import { TALK_FLAGS } from './talk/talk-flags.js';

export interface Flag {
  /** As Roc's develop branch spells it, and as `--help` shows it: `-s, --source <uri>`. */
  readonly spelling: string;
  /** As Roc v0.4.0 spells it, where that differs. */
  readonly oldSpelling?: string;
  /** Without it, the flag is accepted but not shown. */
  readonly help?: string;
  readonly repeatable?: boolean;
  readonly choices?: readonly string[];
}

const ENCODING = 'FORMAT[@SUB]/RATE/CHANNELS';

/** Every flag of the tools, under the name of the library option that it sets, where there is one. */
export const FLAGS = {
  ...TALK_FLAGS,
  input: {
    spelling: '-i, --input <uri>',
    help: 'file, folder, playlist, URL or device to read; repeat to play several in turn',
    repeatable: true,
  },
  output: { spelling: '-o, --output <uri>', help: 'file or device to write' },
  loop: { spelling: '--loop [count]', help: 'play the input so many times, or for ever' },
  shuffle: { spelling: '--shuffle', help: 'play folders and playlists in a random order, anew in each loop' },
  start: { spelling: '--start <time>', help: 'skip this much of the input' },
  duration: { spelling: '--duration <time>', help: 'stop after this much audio, loops included' },
  volume: { spelling: '--volume <gain>', help: 'make the audio softer or louder, as in -6dB, 50% or 0.5' },
  ioEncoding: { spelling: '--io-encoding <encoding>', help: `${ENCODING} of the file or device` },
  inputEncoding: { spelling: '--input-encoding <encoding>', help: `${ENCODING} that the input must have` },
  outputEncoding: { spelling: '--output-encoding <encoding>', help: `${ENCODING} to write (default: the input's)` },
  append: { spelling: '--append', help: 'continue the output file, in its own encoding' },
  inputFormat: { spelling: '--input-format <format>' },
  outputFormat: { spelling: '--output-format <format>' },
  rate: { spelling: '--rate <hz>' },
  outputRate: { spelling: '-r, --rate <hz>' },
  ioLatency: {
    spelling: '--io-latency <time>',
    help: 'buffering of a sound device, or how late a pipe or a station may be',
  },
  backup: {
    spelling: '--backup <uri>',
    help: 'input to play in a loop while there is no sender; repeatable',
    repeatable: true,
  },
  backupEncoding: { spelling: '--backup-encoding <encoding>', help: `${ENCODING} of a backup without a header` },
  backupFormat: { spelling: '--backup-format <format>' },
  frameLength: {
    spelling: '--io-frame-len <time>',
    oldSpelling: '--frame-len <time>',
    help: 'audio moved at a time (default: 10ms; more with a file)',
  },

  // No flag: the arguments that follow none.
  address: { spelling: 'HOST[:PORT]', repeatable: true },
  source: { spelling: '-s, --source <endpoint>', help: 'endpoint for audio packets', repeatable: true },
  repair: { spelling: '-r, --repair <endpoint>', help: 'endpoint for repair packets', repeatable: true },
  control: { spelling: '-c, --control <endpoint>', help: 'endpoint for RTCP', repeatable: true },
  sdp: {
    spelling: '--sdp <path>',
    help: 'play the stream that an SDP file describes; - is standard input',
    repeatable: true,
  },
  sdpOut: {
    spelling: '--sdp-out <path>',
    help: 'write an SDP file for receivers and players; - is standard output',
    repeatable: true,
  },
  announce: {
    spelling: '--announce <name>',
    help: 'announce a multicast stream on the network (SAP)',
    repeatable: true,
  },
  discover: { spelling: '--discover [name]', help: 'list the announced streams, or play the one of this name' },
  discoverTime: {
    spelling: '--discover-time <time>',
    help: 'how long to listen for announcements (default: 6s for a list, else for ever)',
  },
  listen: { spelling: '--listen <url>', help: 'be an RTSP server, as in rtsp://0.0.0.0:8554/music', repeatable: true },
  connect: { spelling: '--connect <url>', help: 'be a client of this RTSP server', repeatable: true },
  transport: {
    spelling: '--rtsp-transport <protocol>',
    help: 'what carries the audio of RTSP; auto prefers UDP',
    choices: ['auto', 'udp', 'tcp'],
  },
  credentials: {
    spelling: '--credentials-file <path>',
    help: 'file with user:password for RTSP; or put them in the URL, or in ROC_RTSP_CREDENTIALS',
  },
  maxClients: { spelling: '--max-clients <count>', help: 'most RTSP connections at once (default: 1000)' },
  clientTimeout: {
    spelling: '--client-timeout <time>',
    help: 'drop an RTSP client silent for this long (default: 60s)',
  },
  keepTrying: {
    spelling: '--keep-trying',
    help: "wait for a name, network or server that is not there yet, and for a named pipe's next writer or reader",
  },
  multicastInterface: {
    spelling: '--miface <interface>',
    help: 'address or name of the interface for multicast; one for all slots, or one for each',
    repeatable: true,
  },
  outgoingAddress: {
    spelling: '--outgoing-address <ip>',
    help: 'local address to send from; one for all slots, or one for each',
    repeatable: true,
  },
  feedbackPort: {
    spelling: '--feedback-port <port>',
    help: 'local port for RTCP, for a player that must be told it; counts up with the slots (default: any)',
  },
  multicastTtl: { spelling: '--multicast-ttl <hops>', help: 'reach of multicast (default: 1, the local network)' },
  reuseAddress: { spelling: '--reuseaddr', help: 'share ports with other programs that also ask for it' },
  dscp: {
    spelling: '--dscp <code>',
    help: 'DiffServ mark of sent packets, 0 to 63; 46 is expedited (Linux, with the native engine)',
  },
  srtpKey: { spelling: '--srtp-key-file <path>', help: 'encrypt and authenticate (SRTP) with the key in this file' },
  generateKey: { spelling: '--generate-key <path>', help: 'write a new key for --srtp-key-file, and exit' },
  srtpSuite: {
    spelling: '--srtp-suite <suite>',
    help: 'suite of the new key (default: the first)',
    choices: ['AES_CM_128_HMAC_SHA1_80', 'AEAD_AES_128_GCM'],
  },
  allow: {
    spelling: '--allow <cidr>',
    help: 'hear only this address or network, as in 192.168.0.0/24; repeatable',
    repeatable: true,
  },
  name: { spelling: '--name <text>', help: 'what receivers call this sender' },
  priority: {
    spelling: '--priority <level>',
    help: 'from 0 (default) to 100; a receiver with --duck lowers all lower ones while this sounds',
  },
  duck: { spelling: '--duck <gain>', help: 'lower senders to this while one of higher priority sounds, as in -20dB' },
  codec: {
    spelling: '--codec <name>',
    help: 'pcm (default), l24, opus, vorbis, pcmu, pcma, or an <id:encoding>; our receivers learn it over RTCP',
  },
  packetEncoding: {
    spelling: '--packet-encoding <id:encoding>',
    help: 'payload type and encoding that receivers are given too, as in 101:pcm@s24_be/48000/stereo',
  },
  packetEncodings: {
    spelling: '--packet-encoding <id:encoding>',
    help: 'one more payload type to accept, as in 101:pcm@s24_be/48000/stereo; repeatable',
    repeatable: true,
  },
  bitrate: { spelling: '--bitrate <rate>', help: 'bits per second of Opus or Vorbis, as in 128k' },
  complexity: {
    spelling: '--complexity <level>',
    help: 'CPU that Opus spends on its sound, from 0 to 10 (default: 9)',
  },
  packetLength: {
    spelling: '--packet-len <time>',
    help: 'audio in each packet (default: 5ms; Opus: 10ms; Vorbis: 23ms)',
  },
  maxPacketSize: { spelling: '--max-packet-size <size>', help: 'largest packet, in bytes or with K or M' },
  // Roc sizes its frame pool with this. Our frames grow as needed, so it is checked and has no effect.
  maxFrameSize: { spelling: '--max-frame-size <size>' },

  fecEncoding: {
    spelling: '--fec-encoding <scheme>',
    help: 'repair scheme; auto takes it from the endpoints',
    choices: ['auto', 'none', 'rs8m', 'ldpc'],
  },
  fecBlockSource: {
    spelling: '--fec-block-src <count>',
    oldSpelling: '--nbsrc <count>',
    help: 'source packets in a block (default: 18, or as the path needs)',
  },
  fecBlockRepair: {
    spelling: '--fec-block-rpr <count>',
    oldSpelling: '--nbrpr <count>',
    help: 'repair packets in a block (default: 10, or as the path needs)',
  },
  interleaving: { spelling: '--interleaving', help: 'shuffle packets, to spread out bursts of loss' },
  adaptation: {
    spelling: '--adaptation <when>',
    help: 'fit FEC and bit rate to the path, and leave out silence; auto does so except on multicast',
    choices: ['auto', 'on', 'off'],
  },
  resending: { spelling: '--no-resending', help: 'never ask for lost packets; senders then keep their FEC fixed' },

  lowLatency: {
    spelling: '--low-latency',
    help: 'use the shortest frames, packets, FEC blocks, device buffers and latency, for a wired network',
  },
  targetLatency: {
    spelling: '--target-latency <time>',
    help: 'audio queued at the receiver, or auto to follow the network (default: auto)',
  },
  startLatency: { spelling: '--start-latency <time>', help: 'where auto begins (default: 200ms)' },
  minLatency: { spelling: '--min-latency <time>', help: 'least that auto may choose (default: 15ms)' },
  maxLatency: { spelling: '--max-latency <time>', help: 'most that auto may choose (default: 1s)' },
  latencyTolerance: { spelling: '--latency-tolerance <time>', help: 'how far the latency may stray from its target' },
  latencyBackend: {
    spelling: '--latency-backend <backend>',
    help: 'latency that is held: the queue (default), or from capture to sound, so that receivers play in step',
    choices: ['niq', 'e2e'],
  },
  latencyOffset: { spelling: '--latency-offset <time>', help: "for e2e: the speaker's own delay, to play earlier by" },
  playChannel: {
    spelling: '--play-channel <channel>',
    help: 'play only left, right, a position such as FC, or a number',
  },
  latencyProfile: {
    spelling: '--latency-profile <profile>',
    help: 'how the latency is tuned; speech suits a receiver of calls; intact leaves the samples alone, and so does auto on a sender',
    choices: ['auto', 'responsive', 'gradual', 'intact', 'speech'],
  },
  noPlayTimeout: { spelling: '--no-play-timeout <time>', help: 'end a session that is silent for this long' },
  choppyPlayTimeout: { spelling: '--choppy-play-timeout <time>', help: 'end a session that stutters for this long' },
  plc: {
    spelling: '--plc <method>',
    help: 'what fills a gap: a continuation of the sound (default), silence or a beep',
    choices: ['auto', 'none', 'beep'],
  },
  beep: { spelling: '--beep' },
  maxSessions: { spelling: '--max-sessions <count>', help: 'most senders heard at once (default: 1000)' },
  oneshot: { spelling: '-1, --oneshot', help: 'exit when the last sender has left' },

  resamplerProfile: {
    spelling: '--resampler-profile <profile>',
    help: 'resampler quality (default: medium)',
    choices: ['low', 'medium', 'high'],
  },
  resamplerBackend: {
    spelling: '--resampler-backend <backend>',
    help: 'all select the same resampler',
    choices: ['auto', 'builtin', 'speex', 'speexdec'],
  },

  dump: { spelling: '--dump <path>', help: 'write the metrics of each connection to a CSV file' },
  profiling: { spelling: '--prof', oldSpelling: '--profiling', help: 'report the use of processor and memory' },
  verbose: { spelling: '-v, --verbose', help: 'say more; repeat for details', repeatable: true },
  color: { spelling: '--color <when>', help: 'colour the log', choices: ['auto', 'always', 'never'] },
  listSupported: { spelling: '-L, --list-supported', help: 'list the protocols, drivers and formats that work here' },
  listDevices: { spelling: '--list-devices', help: 'list sound devices' },
  version: { spelling: '-V, --version', help: 'print the version' },
} as const satisfies Record<string, Flag>;

export type OptionName = keyof typeof FLAGS;

export type ChoiceOf<Name extends OptionName> = (typeof FLAGS)[Name] extends { choices: readonly (infer Choice)[] }
  ? Choice
  : never;
