import { encode } from 'uqr';

/** ISO/IEC 18004 asks for four modules. Phones read two, and the code then fits a terminal of 24 lines. */
const QUIET_ZONE = 2;
/** By whether the upper and the lower half are light. */
const BLOCKS = [' ', '▄', '▀', '█'];

/** A QR code in half blocks. With `isColoured` it sets its own colours; without, it is right on a dark background. */
export function terminalQr(text: string, isColoured: boolean): string {
  const { data: isDark } = encode(text, { border: QUIET_ZONE });
  const lines: string[] = [];
  for (let y = 0; y < isDark.length; y += 2) {
    const line = isDark[y].map((upper, x) => BLOCKS[2 * Number(!upper) + Number(!isDark[y + 1]?.[x])]).join('');
    lines.push(isColoured ? `\x1b[97;40m${line}\x1b[0m` : line);
  }
  return `${lines.join('\n')}\n`;
}
