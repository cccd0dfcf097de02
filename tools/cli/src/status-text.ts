import type { SenderMetrics } from 'roc';

const MIN_BAR_COLUMNS = 8;
const MAX_BAR_COLUMNS = 40;
/** Left free beside a title, as for `100%  1:03:07 / 1:03:07  `. */
const TIME_COLUMNS = 27;
const GAP = '  ';
const MAX_NAME_CHARACTERS = 20;

/** What the status line shows of a session. */
export interface SessionFigures {
  readonly name?: string | undefined;
  readonly queueLatencyMs: number;
  readonly syncErrorMs?: number;
  readonly expectedPackets: number;
  readonly lostPackets: number;
  readonly repairedPackets: number;
  readonly resentPackets: number;
  readonly protectionOverhead: number;
}

/** As in `3:07` or `1:03:07`. */
function clockText(seconds: number): string {
  const [hours, minutes, rest] = [seconds / 3600, (seconds / 60) % 60, seconds % 60].map(Math.floor);
  const padded = (value: number): string => String(value).padStart(2, '0');
  return `${hours > 0 ? `${hours}:${padded(minutes)}` : minutes}:${padded(rest)}`;
}

/** Joins as many of the leading fields as fit. */
function fit(fields: readonly string[], width: number): string {
  const text = fields.join(GAP);
  return mostColumnsOf(text) <= width || fields.length === 1 ? text : fit(fields.slice(0, -1), width);
}

/** From U+1100 on, a character may be two columns wide. */
function mostColumnsOf(text: string): number {
  return text.replace(/[\u{1100}-\u{10ffff}]/gu, '  ').length;
}

function shortened(text: string, columns: number): string {
  if (mostColumnsOf(text) <= columns) return text;
  const characters = [...text].slice(0, Math.max(columns, 0));
  while (characters.length > 0 && mostColumnsOf(`${characters.join('')}…`) > columns) characters.pop();
  return `${characters.join('')}…`;
}

/** Adds how often a device has run out of room or of audio, if it has, to what `render` fits into the rest. */
export function withDeviceTrouble(
  { overruns }: { readonly overruns?: number },
  { underruns }: { readonly underruns?: number },
  width: number,
  render: (width: number) => string,
): string {
  const trouble = (overruns ? `${GAP}overruns ${overruns}` : '') + (underruns ? `${GAP}underruns ${underruns}` : '');
  return render(width - trouble.length) + trouble;
}

/** How far a source has been read, with a bar if its length is known and there is room. */
export function progressText(
  { position, duration, rate, title }: { position: number; duration: number | undefined; rate: number; title?: string },
  figures: readonly string[],
  width: number,
): string {
  const elapsed = clockText(position / rate);
  const details = title === undefined ? figures : [shortened(title, width - TIME_COLUMNS), ...figures];
  if (duration === undefined || duration === Infinity) return fit([elapsed, ...details], width);
  const share = duration > 0 ? Math.min(position / duration, 1) : 1;
  const percent = `${Math.floor(100 * share)}%`.padStart(4);
  const text = fit([percent, `${elapsed} / ${clockText(duration / rate)}`, ...details], width);
  const columns = Math.min(width - mostColumnsOf(text) - '[] '.length, MAX_BAR_COLUMNS);
  if (columns < MIN_BAR_COLUMNS) return text;
  return `[${'#'.repeat(Math.floor(share * columns)).padEnd(columns, '-')}] ${text}`;
}

/** The largest of the known costs of protection, or no field if none is known. */
export function overheadFields(ratios: readonly number[]): string[] {
  const known = ratios.filter((ratio) => ratio >= 0);
  return known.length > 0 ? [`overhead ${Math.round(100 * Math.max(...known))}%`] : [];
}

export function senderFields(metrics: Omit<SenderMetrics, 'receivers' | 'sentBytes'>): string[] {
  const { sourcePackets, repairPackets, resentPackets, protectionOverhead } = metrics;
  return [
    `sent ${sourcePackets} packets`,
    ...(repairPackets > 0 ? [`${repairPackets} for repair`] : []),
    ...(resentPackets > 0 ? [`${resentPackets} resent`] : []),
    ...overheadFields(repairPackets + resentPackets > 0 ? [protectionOverhead] : []),
  ];
}

/** The time recorded, and the sessions together: their largest latency and overhead, and their sums of packets. */
export function receiverText(seconds: number, sessions: readonly SessionFigures[], width: number): string {
  if (sessions.length === 0) return fit([clockText(seconds), 'no sender'], width);
  const sum = (key: Exclude<keyof SessionFigures, 'syncErrorMs' | 'name'>): number =>
    sessions.reduce((total, session) => total + session[key], 0);
  const lossPercent = (100 * sum('lostPackets')) / Math.max(sum('expectedPackets'), 1);
  const syncErrorsMs = sessions.map(({ syncErrorMs = NaN }) => syncErrorMs).filter((ms) => ms >= 0);
  // A session has no latency until it plays.
  const latenciesMs = sessions.map((session) => session.queueLatencyMs).filter(Number.isFinite);
  const figures = [
    ...(latenciesMs.length > 0 ? [`latency ${Math.round(Math.max(...latenciesMs))} ms`] : []),
    ...(syncErrorsMs.length > 0 ? [`sync ${Math.max(...syncErrorsMs).toFixed(2)} ms`] : []),
    // Counts of nothing are left short or out, so that the overhead mostly fits into 80 columns.
    `lost ${sum('lostPackets')}${lossPercent > 0 ? ` (${lossPercent.toFixed(1)}%)` : ''}`,
    ...(sum('repairedPackets') > 0 ? [`repaired ${sum('repairedPackets')}`] : []),
    `resent ${sum('resentPackets')}`,
    ...overheadFields(sessions.map((session) => session.protectionOverhead)),
  ];
  const all = [clockText(seconds), `${sessions.length} session${sessions.length === 1 ? '' : 's'}`, ...figures];
  // "1 session" says least, so it is the first to give way.
  const isCrowded = sessions.length === 1 && all.join(GAP).length > width;
  if (isCrowded) return fit([clockText(seconds), ...figures], width);
  return fit(
    [...all, ...sessions.slice(0, width).flatMap(({ name }) => (name === undefined ? [] : nameField(name)))],
    width,
  );
}

function nameField(name: string): string {
  const characters = [...name];
  const isLong = characters.length > MAX_NAME_CHARACTERS;
  return JSON.stringify(isLong ? `${characters.slice(0, MAX_NAME_CHARACTERS - 1).join('')}…` : name);
}
