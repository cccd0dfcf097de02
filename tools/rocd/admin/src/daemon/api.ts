import type { ErrorBody } from '../model/schemas.js';
import { createEventParser } from './event-parser.js';

const TOKEN_KEY = 'rocd.token';
const PATIENCE_MS = 15_000;

export class ApiError extends Error {
  /** `status` is 0 when no answer came. */
  constructor(
    message: string,
    readonly status: number,
    readonly field?: string,
  ) {
    super(message);
  }
}

/** A browser may be set to refuse storage. The token then lasts as long as the page. */
export function withStorage<Result>(use: (storage: Storage) => Result): Result | undefined {
  try {
    return use(localStorage);
  } catch {
    return undefined;
  }
}

export const storedAdminToken = (): string => withStorage((storage) => storage.getItem(TOKEN_KEY)) ?? '';

export class Api {
  constructor(private token = storedAdminToken()) {}

  get hasToken(): boolean {
    return this.token !== '';
  }

  setToken(token: string): void {
    this.token = token;
    withStorage((storage) => (token ? storage.setItem(TOKEN_KEY, token) : storage.removeItem(TOKEN_KEY)));
  }

  async request(
    method: string,
    path: string,
    body?: unknown,
    signal = AbortSignal.timeout(PATIENCE_MS),
  ): Promise<Response> {
    const headers: Record<string, string> = {};
    if (this.token) headers.authorization = `Bearer ${this.token}`;
    if (body !== undefined) headers['content-type'] = 'application/json';
    const response = await fetch(path, {
      method,
      headers,
      body: JSON.stringify(body),
      signal,
      cache: 'no-store',
    }).catch(() => {
      throw new ApiError('rocd does not answer. Check that it is running, and try again.', 0);
    });
    if (response.ok) return response;
    const error = (await response.json().catch(() => ({}))) as Partial<ErrorBody>;
    throw new ApiError(
      error.message ?? `The request failed with status ${response.status}.`,
      response.status,
      error.field,
    );
  }

  async get<Body>(path: string, signal?: AbortSignal): Promise<Body> {
    return (await (await this.request('GET', path, undefined, signal)).json()) as Body;
  }

  /**
   * Settles when the stream of events ends. `EventSource` would do, if it could send a token. `onText` is called for
   * all that arrives, even a comment.
   */
  async listen<Event>(
    path: string,
    signal: AbortSignal,
    onEvent: (event: Event) => void,
    onText?: () => void,
  ): Promise<void> {
    const { body } = await this.request('GET', path, undefined, signal);
    const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
    const parse = createEventParser();
    for (let part = await reader?.read(); part && !part.done; part = await reader?.read()) {
      onText?.();
      for (const data of parse(part.value)) onEvent(JSON.parse(data) as Event);
    }
  }
}
