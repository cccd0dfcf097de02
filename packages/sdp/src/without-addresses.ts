import { REPAIR_ATTRIBUTE } from './tidy-lines.js';

const ADDRESS_LINE = new RegExp(`^([co]=|a=(rtcp|${REPAIR_ATTRIBUTE})(:|-mux))`);

/**
 * Tidy lines, less all that says where packets go. RTSP agrees on that in SETUP, so cameras get it wrong unnoticed. Of an
 * `m=audio` line only the profile and the payload types count, and a section without those passes for other media.
 */
export function withoutAddresses(lines: readonly string[]): string[] {
  return lines.flatMap((line) => {
    if (ADDRESS_LINE.test(line)) return [];
    if (!line.startsWith('m=audio')) return [line];
    const words = line.split(' ');
    const at = words.findIndex((word) => word.includes('rtp/'));
    const profile = at < 0 ? undefined : /^(?:tcp\/|udp\/)?(rtp\/s?avpf?)/.exec(words[at])?.[1];
    return [profile === undefined ? 'm=other' : ['m=audio 0', profile, ...words.slice(at + 1)].join(' ')];
  });
}
