import { oneLine } from './one-line.js';

export const REPAIR_ATTRIBUTE = 'x-roc-repair';

/** All others are dropped unread, so that no odd attribute can upset or slow down the parser. */
const ATTRIBUTES = ['rtpmap', 'fmtp', 'control', 'rtcp', 'rtcp-fb', 'ptime', 'crypto', REPAIR_ATTRIBUTE];

/** The lines that matter to us, in the one spelling that sdp-transform accepts. */
export function tidyLines(text: string): string[] {
  return text.split(/[\r\n]/).flatMap((raw) => {
    const line = oneLine(raw);
    const match = /^([vosmca])\s*=/i.exec(line);
    if (match === null) return [];
    const type = match[1].toLowerCase();
    const value = tidyValue(type, line.slice(match[0].length).trim());
    return value === undefined ? [] : [`${type}=${value}`];
  });
}

function tidyValue(type: string, value: string): string | undefined {
  if (type === 's' || type === 'v') return value;
  if (type !== 'a') {
    const words = tidyWords(value);
    // A port may be followed by a count of layers, of which we take the first.
    return type === 'm' ? words.toLowerCase().replace(/^(\w+ \d+)\/\d+/, '$1') : words;
  }
  if (value.toLowerCase() === 'rtcp-mux') return 'rtcp-mux';
  const colon = value.indexOf(':');
  const name = value.slice(0, Math.max(colon, 0)).trim().toLowerCase();
  if (!ATTRIBUTES.includes(name)) return undefined;
  const rest = value.slice(colon + 1).trim();
  if (name === 'control' || name === 'fmtp') return `${name}:${rest}`;
  if (name === 'rtcp-fb') return `${name}:${tidyWords(rest).toLowerCase()}`;
  return `${name}:${tidyWords(rest).replace(/ ?\/ ?/g, '/')}`;
}

function tidyWords(value: string): string {
  return value.replace(/\s+/g, ' ').replace(/\bin ip[46] /i, (words) => words.toUpperCase());
}
