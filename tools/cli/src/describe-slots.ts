import { basename } from 'node:path';
import { badOption } from '@roc/core';
import { isSameFile, type Slot } from 'roc';
import type { CommandLine } from './command-line.js';
import type { GivenSlot } from './read-slots.js';
import { writeSdpFile } from './sdp-file.js';
import type { Invocation } from './tool.js';

const NOT_FOR_RTSP = {
  sdpOut: 'an RTSP server describes its stream itself; drop it and give players the URL, or add an address to describe',
  announce:
    'only a multicast stream can be announced, not an RTSP one; drop it and give players the URL, ' +
    'or add a group to send to, as in 239.255.0.1',
};

/** The n-th `--sdp-out` and the n-th `--announce` go with the n-th slot. */
export function withDescriptions(line: CommandLine, slots: readonly GivenSlot[]): GivenSlot[] {
  for (const option of ['sdpOut', 'announce'] as const) {
    const count = line.list(option).length;
    if (count <= slots.length) continue;
    if (slots.length === 0 && (line.has('listen') || line.has('connect')))
      throw badOption(option, NOT_FOR_RTSP[option]);
    throw badOption(
      option,
      `got ${count} for ${slots.length} of \`source\` and \`address\`; give at most one for each`,
    );
  }
  const paths = line.list('sdpOut');
  if (new Set(paths).size < paths.length) throw badOption('sdpOut', 'two slots cannot share a file; give each its own');
  if (paths.some((path) => line.list('input').some((input) => isSameFile(input, path)))) {
    throw badOption('sdpOut', 'it is the same file as the input; write to another');
  }
  return slots.map((slot, index) => {
    const path = paths.at(index);
    const announce = line.list('announce').at(index);
    const describe = path !== undefined && (path === '-' || basename(path, '.sdp').trim() || true);
    return { ...slot, ...(describe && { describe }), ...(announce !== undefined && { announce }) };
  });
}

export async function writeDescriptions({ line, print }: Invocation, slots: readonly Slot[]): Promise<void> {
  for (const [index, path] of line.list('sdpOut').entries()) {
    const { sdp = '' } = slots[index];
    if (path === '-') print(sdp);
    else await writeSdpFile(path, sdp);
  }
}
