import { nextReading, type Reading } from '../model/reading.js';
import { routeOf, type Route } from '../model/route.js';
import type { Device, MetricsEvent, Status, Stream, StreamDevice } from '../model/schemas.js';
import { Api, ApiError } from './api.js';
import { Watched } from './watched.js';

const RETRY_MS = 1000;
/** No event tells of a change in `/status`, or of a connection that died without closing. */
const CHECK_MS = 5000;

export interface Inventory {
  status: Status;
  devices: Device[];
  routes: Route[];
}

/** `locked` wants a token; `refused` has been given a wrong one. */
export type Link = 'connecting' | 'live' | 'lost' | 'locked' | 'refused';

/** The page's copy of what the daemon has. Readings are apart from the rest, because they change five times a second. */
export class Daemon {
  readonly api = new Api();
  readonly link = new Watched<Link>('connecting');
  readonly inventory = new Watched<Inventory | undefined>(undefined);
  /** Whether `/` is the remote control of a house. */
  readonly isInHouse = new Watched(false);
  readonly readings = new Watched<ReadonlyMap<string, Reading>>(new Map());
  private interrupt = (): void => {};
  private loading: Promise<unknown> = Promise.resolve();
  private queued?: Promise<void>;

  /** Keeps the copy up to date for as long as the page is open. */
  async follow(): Promise<never> {
    // A browser has six connections to a host for all its tabs, so a hidden one gives up its two.
    document.addEventListener('visibilitychange', () => this.interrupt());
    for (;;) {
      const link = document.hidden ? undefined : await this.connect();
      if (link) this.link.set(link);
      else if (!document.hidden) continue;
      await new Promise<void>((resolve) => {
        this.interrupt = resolve;
        if (link === 'lost') setTimeout(resolve, RETRY_MS);
      });
    }
  }

  setToken(token: string): void {
    this.api.setToken(token);
    this.inventory.set(undefined);
    this.link.set('connecting');
    this.interrupt();
  }

  /** Resolves once the copy shows the change. */
  async change(method: 'POST' | 'PUT' | 'DELETE', path: string, body?: unknown): Promise<void> {
    await (await this.api.request(method, path, body)).text();
    // The change is made, whether or not it can be read back just now.
    await this.refresh().catch(() => {});
  }

  /** Gives the reason why the connection ended, or nothing if the page ended it. */
  private async connect(): Promise<Link | undefined> {
    const ending = new AbortController();
    let timer: number | undefined;
    try {
      await new Promise<void>((resolve, reject) => {
        this.interrupt = resolve;
        const refresh = (): void => void this.refresh().catch(reject);
        const listen = (): Promise<void> => {
          if (ending.signal.aborted) return Promise.resolve();
          this.link.set('live');
          void this.askForHouse();
          timer = setInterval(refresh, CHECK_MS);
          return Promise.race([
            this.api.listen('/events', ending.signal, refresh),
            this.api.listen<MetricsEvent>('/events/metrics', ending.signal, (event) => this.measure(event)),
          ]);
        };
        this.refresh()
          .then(listen)
          .then(() => reject(new Error('The events ended')), reject);
      });
      return undefined;
    } catch (error) {
      if (error instanceof ApiError && error.status === 401) return this.api.hasToken ? 'refused' : 'locked';
      return 'lost';
    } finally {
      ending.abort();
      clearInterval(timer);
    }
  }

  /** One load runs at a time and one waits, so a burst of events costs two and an old answer never replaces a new one. */
  private refresh(): Promise<void> {
    this.queued ??= this.loading.then(async () => {
      this.queued = undefined;
      const status = await this.api.get<Status>('/status');
      const [devices, streams, streamDevices] = await Promise.all([
        this.api.get<Device[]>('/devices'),
        this.api.get<Stream[]>('/streams'),
        this.api.get<StreamDevice[]>('/stream_devices'),
      ]);
      this.inventory.set({ status, devices, routes: [...streamDevices, ...streams].map(routeOf) });
    });
    this.loading = this.queued.catch(() => {});
    return this.queued;
  }

  /** A machine joins or leaves a house only as rocd starts. The page does without the answer. */
  private async askForHouse(): Promise<void> {
    const membership = await this.api.get<{ house_uid: string | null }>('/house').catch(() => undefined);
    this.isInHouse.set(Boolean(membership?.house_uid));
  }

  private measure(event: MetricsEvent): void {
    const [before, nowMs] = [this.readings.value, performance.now()];
    this.readings.set(
      new Map(Object.entries(event).map(([uid, health]) => [uid, nextReading(before.get(uid), health, nowMs)])),
    );
  }
}
