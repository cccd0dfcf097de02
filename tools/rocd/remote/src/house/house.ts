import { Api, ApiError } from '#admin/daemon/api.js';
import { Watched } from '#admin/daemon/watched.js';
import type { Contents } from '../model/contents.js';
import { asSentence } from '../model/room-words.js';
import type { Membership, PhoneAccess } from '../model/schemas.js';
import { followContents } from './follow-contents.js';
import { RoomEdits, type Edit } from './room-edits.js';
import type { Tokens } from './tokens.js';

export const RETRY_MS = 1000;
/** A machine that is switched off refuses nothing, so only the time tells. */
export const CONNECT_MS = 6000;
/** The daemon writes a comment every 15 s, so two in a row are missing. */
export const SILENCE_MS = 40_000;

/** `locked` has no token; `refused` has only tokens that do not work. `left`: the machine is in no house. */
export type Link = 'connecting' | 'live' | 'lost' | 'locked' | 'refused' | 'left' | 'removed';

/** What this browser may do, and how it lets a phone in. */
export interface Pass {
  readonly isAdmin: boolean;
  readonly phoneToken: string;
  /** Only an admin is told the machine's addresses. */
  readonly phoneUrls?: readonly string[];
}

const statusOf = (error: unknown): number | undefined => (error instanceof ApiError ? error.status : undefined);

export function wordsFor(error: unknown): string {
  if (statusOf(error) === 0) return 'The house does not answer.';
  if (statusOf(error) === 401) return 'This phone is no longer let in.';
  const message = error instanceof Error ? error.message : String(error);
  return asSentence(message.replace(/^latency_offset:/, 'Speaker delay:').replace(/^play_channel:/, 'Channel:'));
}

/** The page's copy of the house, with its own edits laid over it. */
export class House {
  readonly link = new Watched<Link>('connecting');
  readonly pass = new Watched<Pass>({ isAdmin: false, phoneToken: '' });
  readonly contents = new Watched<Contents | undefined>(undefined);
  /** Why the last edit failed. */
  readonly fault = new Watched('');
  private api = new Api('');
  private told?: Contents;
  private connection?: AbortController;
  private timer?: ReturnType<typeof setTimeout>;
  private readonly edits = new RoomEdits({
    send: (roomUid, edit) => this.call('PUT', `/rooms/${roomUid}`, edit),
    settled: (roomUid, edit) => this.settle(roomUid, edit),
    failed: (roomUid, error) => this.report(roomUid, error),
  });

  constructor(private readonly tokens: Tokens) {}

  /** Starts afresh, and keeps the copy up to date from then on. */
  connect(): void {
    this.disconnect();
    const connection = (this.connection = new AbortController());
    this.after(CONNECT_MS, () => this.lose());
    void this.follow(connection.signal)
      .catch((): Link => 'lost')
      .then((ending) => {
        if (connection.signal.aborted) return;
        this.disconnect();
        this.link.set(ending);
        if (ending !== 'locked' && ending !== 'refused') this.after(RETRY_MS, () => this.connect());
      });
  }

  disconnect(): void {
    this.connection?.abort();
    clearTimeout(this.timer);
  }

  edit(roomUid: string, edit: Edit): void {
    this.fault.set('');
    this.edits.add(roomUid, edit);
    this.show();
  }

  async call<Body>(method: 'POST' | 'PUT' | 'DELETE', path: string, body?: unknown): Promise<Body> {
    try {
      const text = await (await this.api.request(method, path, body)).text();
      return (text ? JSON.parse(text) : undefined) as Body;
    } catch (error) {
      const status = statusOf(error);
      if ((status === 0 || status === 401) && this.link.value === 'live') this.connect();
      throw error;
    }
  }

  /** An admin's events go on when the phones are locked out, so nothing tells it of their new token. */
  async readPhoneAccess(signal?: AbortSignal): Promise<void> {
    const { token, urls } = await this.api.get<PhoneAccess>('/phones', signal);
    this.pass.set({ isAdmin: true, phoneToken: token, phoneUrls: urls });
  }

  /** Gives the state of the link after the events have ended, or could not begin. */
  private async follow(signal: AbortSignal): Promise<Link> {
    const candidates = this.tokens.candidates();
    for (const token of candidates) {
      const api = new Api(token);
      const membership = await api.get<Membership>('/house', signal).catch((error: unknown) => {
        if (statusOf(error) !== 401) throw error;
      });
      if (!membership) continue;
      if (membership.house_uid === null) return 'left';
      if (membership.removed) return 'removed';
      this.api = api;
      this.tokens.keep(token, membership.access);
      if (membership.access === 'admin') await this.readPhoneAccess(signal);
      else this.pass.set({ isAdmin: false, phoneToken: token });
      await followContents(api, signal, {
        onContents: (contents) => this.show(contents),
        onSignOfLife: () => {
          this.link.set('live');
          this.after(SILENCE_MS, () => this.connect());
        },
      });
      // The daemon ended them in good order. The next attempt finds out why.
      return this.link.value;
    }
    return candidates.some(Boolean) ? 'refused' : 'locked';
  }

  private lose(): void {
    this.link.set('lost');
    this.connect();
  }

  private after(delayMs: number, act: () => void): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(act, delayMs);
  }

  private show(told = this.told): void {
    this.told = told;
    this.contents.set(told && { ...told, rooms: told.rooms.map((room) => this.edits.layOver(room)) });
  }

  private settle(roomUid: string, edit: Edit): void {
    const room = this.told?.rooms.find(({ room_uid }) => room_uid === roomUid);
    const isUntold = room && Object.entries(edit).some(([key, value]) => room[key as keyof Edit] !== value);
    // The house took the edit, and no event said so: after a power cut, the old connection is silent but not closed.
    if (isUntold && !this.connection?.signal.aborted) this.connect();
    this.show();
  }

  private report(roomUid: string, error: unknown): void {
    const name = this.told?.rooms.find(({ room_uid }) => room_uid === roomUid)?.name ?? 'The room';
    this.fault.set(`${name} was not changed. ${wordsFor(error)}`);
    this.show();
  }
}
