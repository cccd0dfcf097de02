const ADDRESS = "an address goes to connect or bind, as one text such as 'kitchen.local:10001'";

/** Options that users give to the wrong end, or bring along from other libraries. */
const HINTS: readonly (readonly [names: string, hint: string])[] = [
  ['codec', "give it to the sender's constructor, and our receivers learn it over the control endpoint"],
  ['packetEncoding', "give it to the sender's constructor, and list it in the receiver's `packetEncodings`"],
  [
    'bitrate complexity packetLength fecEncoding fecBlockSource fecBlockRepair interleaving adaptation name priority',
    "give it to the sender's constructor",
  ],
  [
    'packetEncodings plc noPlayTimeout choppyPlayTimeout maxSessions resending oneshot allow latencyBackend ' +
      'latencyOffset playChannel duck',
    "give it to the receiver's constructor",
  ],
  ['host port ip address', ADDRESS],
];

/** The hints suit what has one of these: a sender, a receiver or a slot. For a file, `bitrate` is another mistake. */
const NETWORK_OPTIONS = ['targetLatency', 'multicastTtl'];

/** What other audio libraries call our options. */
const SYNONYMS: ReadonlyMap<string, string> = new Map([
  ['samplerate', 'rate'],
  ['channelcount', 'channels'],
  ['numberofchannels', 'channels'],
  ['latency', 'targetLatency'],
  ['gain', 'volume'],
  ['key', 'srtpKey'],
  ['fec', 'fecEncoding'],
  ['abortsignal', 'signal'],
]);

/** A name may be wrong by one letter, and by one more for each so many that it has. */
const LETTERS_PER_SLIP = 8;
const MAX_NAME_LENGTH = 64;

/** What was probably meant by an option that is not among the `known`. */
export function hintFor(unknown: string, known: readonly string[]): string | undefined {
  const isNetwork = known.some((name) => NETWORK_OPTIONS.includes(name));
  const hint = isNetwork ? HINTS.find(([names]) => names.split(' ').includes(unknown))?.[1] : undefined;
  if (hint !== undefined || unknown.length > MAX_NAME_LENGTH) return hint;
  const plain = unknown.toLowerCase().replace(/[-_]/g, '');
  const distances = known.map((name) => (name === SYNONYMS.get(plain) ? 0 : editDistance(plain, name.toLowerCase())));
  const least = Math.min(...distances);
  if (least > 1 + Math.floor(plain.length / LETTERS_PER_SLIP)) return undefined;
  return `did you mean \`${known[distances.indexOf(least)]}\`?`;
}

/** Letters added, dropped, changed, or swapped with their neighbour. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = (rows[i] = [i]);
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(row[j - 1] + 1, rows[i - 1][j] + 1, rows[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
      const isSwap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      if (isSwap) row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1);
    }
  }
  return rows[a.length][b.length];
}
