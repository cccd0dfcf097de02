/** Times are in ms. `block` is the source and repair packets of a Reed-Solomon block, or `default`. */
export function rung({ target, packet, frame, io, block }) {
  const both = [`--io-latency=${io}ms`, `--frame-len=${frame}ms`];
  const blockFlags = Array.isArray(block) ? [`--fec-block-src=${block[0]}`, `--fec-block-rpr=${block[1]}`] : [];
  return {
    label: `target ${target}, packet ${packet}, frame ${frame}, io ${io}, ${block ? `FEC ${[block].flat().join('+')}` : 'no FEC'}`,
    fec: block !== undefined,
    sendFlags: [...both, `--packet-len=${packet}ms`, ...blockFlags],
    // Concealment continues a tone so well that a late packet would pass for a clean one.
    recvFlags: [...both, `--target-latency=${target}ms`, '--plc=none'],
  };
}

/** From the lowest rung up. With FEC, the target leaves room for a whole block, or the repair would be of no use. */
export const LATENCY_LADDERS = {
  'without FEC': [
    { target: 3, packet: 1, frame: 1, io: 4 },
    { target: 5, packet: 1, frame: 1, io: 8 },
    { target: 8, packet: 2, frame: 2, io: 12 },
    { target: 12, packet: 2, frame: 2, io: 20 },
    { target: 20, packet: 2.5, frame: 5, io: 30 },
    { target: 40, packet: 5, frame: 10, io: 60 },
    { target: 100, packet: 5, frame: 10, io: 120 },
  ].map(rung),
  'with FEC': [
    { target: 7, packet: 1, frame: 1, io: 4, block: [4, 2] },
    { target: 9, packet: 1, frame: 1, io: 8, block: [4, 2] },
    { target: 16, packet: 2, frame: 2, io: 12, block: [4, 2] },
    { target: 24, packet: 2, frame: 2, io: 20, block: [6, 4] },
    { target: 35, packet: 2.5, frame: 5, io: 30, block: [6, 4] },
    { target: 70, packet: 5, frame: 10, io: 60, block: [6, 4] },
    { target: 200, packet: 5, frame: 10, io: 120, block: [18, 10] },
  ].map(rung),
};
