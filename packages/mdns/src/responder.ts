import type { Answer, Question } from 'dns-packet';
import type { Advert } from './advert.js';
import { composeAnnouncement, composeGoodbye, composeOneShotAnswer, TTL_SECONDS } from './compose-message.js';
import { isOnLink, type Link } from './links.js';
import { type Destination, MDNS_PORT, type MdnsSocket } from './mdns-socket.js';
import { ALL_SERVICES, hostName, instanceName, isSameName, serviceName } from './names.js';
import { OriginQuota } from './origin-quota.js';
import type { Message } from './parse-message.js';

/** When an announcement is repeated, counted from the first: RFC 6762, section 8.3. */
const REPEATS_MS = [1000, 3000];
/** Between two multicasts of a record, and the random wait that keeps responders apart: RFC 6762, section 6. */
const MIN_INTERVAL_MS = 1000;
const MIN_DELAY_MS = 20;
const DELAY_SPREAD_MS = 100;
/** An answer is ten times the size of its question, and the asker's address may be forged. */
const ONE_SHOT_ANSWERS_PER_SECOND = 8;

/** Speaks for one advert on the links of one socket, from its announcement until `stop`. */
export class Responder {
  private readonly repeatTimers: NodeJS.Timeout[];
  private readonly oneShotQuota = new OriginQuota(ONE_SHOT_ANSWERS_PER_SECOND);
  private readonly dueLinks = new Set<Link>();
  private dueTimer: NodeJS.Timeout | undefined;
  private lastSentMs = -Infinity;

  constructor(
    private readonly type: string,
    private readonly advert: Advert,
    private readonly socket: MdnsSocket,
  ) {
    this.multicast(socket.links);
    this.repeatTimers = REPEATS_MS.map((delayMs) => setTimeout(() => this.schedule(socket.links, 0), delayMs));
  }

  answer(query: Message, origin: Destination): void {
    const asked = query.questions.find((question) => this.isForUs(question, query.records));
    if (!asked) return;
    // Node does not tell on which interface a datagram came in, so its origin has to.
    const near = this.socket.links.filter((link) => isOnLink(origin.host, link));
    if (origin.port === MDNS_PORT) {
      this.schedule(near.length > 0 ? near : this.socket.links, MIN_DELAY_MS + Math.random() * DELAY_SPREAD_MS);
    } else if (near.length > 0 && this.oneShotQuota.take(origin.host, performance.now())) {
      this.socket.send(composeOneShotAnswer(this.type, this.advert, near[0], query.id, asked), near[0], origin);
    }
  }

  sayGoodbye(): void {
    for (const link of this.socket.links) this.socket.send(composeGoodbye(this.type, this.advert, link), link);
  }

  stop(): void {
    for (const timer of [...this.repeatTimers, this.dueTimer]) clearTimeout(timer);
  }

  private isForUs({ name, type }: Question, known: readonly Answer[]): boolean {
    const [service, instance] = [serviceName(this.type), instanceName(this.type, this.advert.name)];
    const asks = (ours: string, ...types: string[]): boolean =>
      isSameName(name, ours) && [...types, 'ANY'].includes(type);
    // RFC 6762, section 7.1.
    const knows = (target: string): boolean =>
      known.some(
        (record) =>
          record.type === 'PTR' &&
          isSameName(record.name, name) &&
          isSameName(record.data, target) &&
          (record.ttl ?? 0) >= TTL_SECONDS / 2,
      );
    if (asks(service, 'PTR')) return !knows(instance);
    if (asks(ALL_SERVICES, 'PTR')) return !knows(service);
    return asks(instance, 'SRV', 'TXT') || asks(hostName(this.advert.name), 'A');
  }

  /** A question that comes too soon is answered late, not dropped: whoever has just started missed the last answer. */
  private schedule(links: readonly Link[], delayMs: number): void {
    for (const link of links) this.dueLinks.add(link);
    const sendDue = (): void => {
      this.dueTimer = undefined;
      this.multicast(this.dueLinks);
      this.dueLinks.clear();
    };
    this.dueTimer ??= setTimeout(sendDue, Math.max(delayMs, this.lastSentMs + MIN_INTERVAL_MS - performance.now()));
  }

  private multicast(links: Iterable<Link>): void {
    this.lastSentMs = performance.now();
    for (const link of links) this.socket.send(composeAnnouncement(this.type, this.advert, link), link);
  }
}
