import { createSocket } from 'node:dgram';
import { seededRandom } from '@roc/core';
import { bindSlot, LOOPBACK } from './loopback-slot.js';

const IP_UDP_BYTES = 28;
/** Outages begin this far apart on average, and half of that either way. */
const OUTAGE_PERIOD_MS = 1500;

/**
 * A relay to the slot at `targets`, which delays and loses datagrams alike in both directions. It begins calm, and
 * `worsen` starts the losses: a share `loss` at random, and all of them for `outageMs` now and then.
 */
export async function openLossyPath(targets, { delayMs, loss = 0, outageMs = 0 }, seed) {
  const entrance = await bindSlot();
  const roles = Object.keys(entrance.ports);
  const [drawLoss, drawPeriod] = [seededRandom(2 * seed), seededRandom(2 * seed + 1)];
  /** One for each socket of the sender, since a receiver tells streams apart by where they come from. */
  const exits = new Map();
  const timers = new Set();
  let [outageAtMs, isBad] = [Infinity, false];

  const forward = (socket, bytes, port) => {
    const nowMs = performance.now();
    path.sentBytes += bytes.length + IP_UDP_BYTES;
    while (nowMs >= outageAtMs + outageMs) outageAtMs += OUTAGE_PERIOD_MS * (0.5 + drawPeriod());
    if (nowMs >= outageAtMs || (isBad && drawLoss() < loss)) return;
    const timer = setTimeout(() => (timers.delete(timer), socket.send(bytes, port, LOOPBACK)), delayMs);
    timers.add(timer);
  };
  const openExit = (senderPort) =>
    createSocket('udp4')
      .on('message', (bytes, { port }) => {
        forward(entrance.sockets[roles.findIndex((role) => targets[role] === port)], bytes, senderPort);
      })
      .bind(0, LOOPBACK);
  entrance.sockets.forEach((socket, index) =>
    socket.on('message', (bytes, { port }) => {
      if (!exits.has(port)) exits.set(port, openExit(port));
      forward(exits.get(port), bytes, targets[roles[index]]);
    }),
  );

  const path = {
    ports: entrance.ports,
    /** Into it, from either end, with the headers of IP and UDP. */
    sentBytes: 0,
    worsen() {
      isBad = true;
      outageAtMs = performance.now() + OUTAGE_PERIOD_MS * drawPeriod();
    },
    async close() {
      for (const timer of timers) clearTimeout(timer);
      for (const exit of exits.values()) exit.close();
      await entrance.close();
    },
  };
  return path;
}
