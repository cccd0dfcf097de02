import { hasProgram, type Lan } from '@roc/test-support';
import { start } from '../test-e2e/programs.fixture.js';

export const HAS_CAPTURE = hasProgram('tcpdump');
const [FILE_HEADER_BYTES, RECORD_HEADER_BYTES, ETHERNET_HEADER_BYTES] = [24, 16, 14];
const [IPV6_HEADER_BYTES, UDP_HEADER_BYTES, UDP] = [40, 8, 17];

/** `port` is where it goes. */
function packetOf(ip: Buffer) {
  const isV6 = ip[0] >> 4 === 6;
  const segment = ip.subarray(isV6 ? IPV6_HEADER_BYTES : 4 * (ip[0] & 15));
  const isUdp = ip[isV6 ? 6 : 9] === UDP;
  const payload = segment.subarray(isUdp ? UDP_HEADER_BYTES : 4 * (segment[12] >> 4));
  return { isUdp, port: segment.readUInt16BE(2), payload };
}

/** Records TCP and UDP at an interface of the switch until the test ends. At a machine's port, `in` is what it sends. */
export async function capture(
  { phone }: Pick<Lan, 'phone'>,
  link: string,
  direction: 'in' | 'out' | 'inout' = 'inout',
) {
  const flags = ['-i', link, '-Q', direction, '-Z', 'root', '--packet-buffered', '-w', '-'];
  const tcpdump = start('tcpdump', [...flags, 'tcp or udp'], { namespace: phone });
  const chunks: Buffer[] = [];
  tcpdump.child.stdout.on('data', (chunk) => chunks.push(chunk));
  await tcpdump.says(/listening on/);
  return {
    /** All so far. The last second may still be missing. */
    packets() {
      const file = Buffer.concat(chunks);
      const packets: ReturnType<typeof packetOf>[] = [];
      for (let at = FILE_HEADER_BYTES; at + RECORD_HEADER_BYTES <= file.length;) {
        const frameAt = at + RECORD_HEADER_BYTES;
        at = frameAt + file.readUInt32LE(at + 8);
        if (at <= file.length) packets.push(packetOf(file.subarray(frameAt + ETHERNET_HEADER_BYTES, at)));
      }
      return packets;
    },
  };
}
