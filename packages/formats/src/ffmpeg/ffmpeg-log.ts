/** Only tags make longer lines, and those are of no use here. */
const MAX_LINE_LENGTH = 1000;
/** Who speaks, the level, and the text. */
const LINE = /^((?:\[[^\]]* @ [^\]]*\] )*)\[(\w+)\] +(.*)/;
const LOSSLESS =
  /^(alac|flac|wavpack|ape|tta|tak|shorten|truehd|mlp|wmalossless|mp4als|ralf|pcm_[suf]\d+\w*|pcm_dvd|pcm_bluray)$/;

/** What ffmpeg says of its input at `-loglevel level+info`. If its words change, only the messages suffer. */
export class FfmpegLog {
  /** The first error, which is the cause of the others. */
  firstError: string | undefined;
  isProtected = false;
  /** Of the stream that is played. */
  subformat: string | undefined;
  private hasInput = false;
  private hasChosen = false;
  private readonly soundStreams = new Map<string, string>();
  private rest = '';

  constructor(
    private readonly demuxer: string,
    private readonly onChosen: () => void,
    private readonly onDamage: (problem: string) => void,
  ) {}

  get isSoundless(): boolean {
    return this.hasInput && this.soundStreams.size === 0;
  }

  add(text: string): void {
    const lines = (this.rest + text).split(/[\r\n]/).map((line) => line.slice(0, MAX_LINE_LENGTH));
    this.rest = lines.pop() ?? '';
    for (const line of lines) {
      const [, speaker, level, words] = LINE.exec(line) ?? [];
      if (level === 'info') this.note(words);
      else if (level !== undefined) this.complain(speaker, level, tidy(words));
    }
  }

  private note(words: string): void {
    if (this.hasChosen) return;
    this.hasInput ||= words.startsWith('Input #0');
    const [, id, description] = /^Stream #0:(\d+)\S*: Audio: (.*)/.exec(words) ?? [];
    if (id !== undefined) this.soundStreams.set(id, description);
    const chosen = /^Stream #0:(\d+) -> /.exec(words)?.[1];
    if (chosen === undefined) return;
    this.subformat = subformatOf(this.soundStreams.get(chosen) ?? '');
    this.hasChosen = true;
    this.onChosen();
  }

  private complain(speaker: string, level: string, words: string): void {
    this.isProtected ||= /DRM protected|file is encrypted/i.test(words);
    if (level === 'warning' && !/corrupt/i.test(words)) return;
    // While it examines a file, it also tries the decoders of pictures and of the other tracks.
    const isOfInput = speaker.startsWith(`[${this.demuxer}`) || speaker.startsWith('[in#');
    if (this.hasChosen || isOfInput) this.onDamage(words);
    if (this.hasChosen || isOfInput || speaker === '' || /^\[(aist|aost|out)#/.test(speaker)) this.firstError ??= words;
  }
}

/** Without the name that ffmpeg has for its input, and with nothing that a terminal would obey. */
const tidy = (words: string): string => words.replace(/^(file|cache|pipe):.*: |[. ]+$/g, '').replace(/[^ -~]/g, '?');

/** From such as `alac (alac / 0x63616C61), 96000 Hz, stereo, s32p (24 bit)`. */
function subformatOf(description: string): string | undefined {
  const codec = /^\w+/.exec(description)?.[0];
  if (codec === undefined || !LOSSLESS.test(codec)) return codec;
  const [, type, bits] = /, (u8|s16|s32|flt|dbl)p?(?: \((\d+) bit\))?/.exec(description) ?? [];
  if (type === 'flt' || type === 'dbl') return 'f32';
  return type === 's32' && Number(bits) <= 24 ? 's24' : type;
}
