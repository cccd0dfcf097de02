import { lookup } from 'node:dns/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { quote } from '@roc/core';
import { NativeNameLookup } from '@roc/native';
import { canonicalHost, familyOf } from './ip-address.js';
import { withZoneName } from './network-interface.js';
import { NotReadyError } from './not-ready-error.js';

/** The addon is asked for its answer after 1 ms, and then ever more seldom, up to this. */
const LONGEST_POLL_MS = 64;

/** @internal */
export interface LookUpOptions {
  /** Ends the wait, with the signal's reason. */
  readonly signal?: AbortSignal;
  /** Lets the process exit while the look-up runs. It needs the addon. */
  readonly inBackground?: boolean;
}

/** The canonical addresses of a host, which may be numeric itself, or `HOST_NOT_FOUND`. @internal */
export async function lookUp(host: string, options: LookUpOptions = {}): Promise<string[]> {
  const { signal, inBackground = false } = options;
  signal?.throwIfAborted();
  try {
    const hosts = familyOf(host) === undefined ? await ask(host, signal, inBackground) : [host];
    return hosts.map((each) => withZoneName(canonicalHost(each)));
  } catch (cause) {
    signal?.throwIfAborted();
    const problem =
      (cause as NodeJS.ErrnoException).code === 'EAI_AGAIN'
        ? 'could not be looked up, as no name server answers; check the network'
        : 'was not found; check the spelling';
    throw new NotReadyError('HOST_NOT_FOUND', `host ${quote(host)} ${problem}, or use its IP address`, { cause });
  }
}

async function ask(name: string, signal: AbortSignal | undefined, inBackground: boolean): Promise<string[]> {
  if (NativeNameLookup === undefined) return askNode(name, signal);
  const running = new NativeNameLookup(name);
  for (let pollMs = 1; ; pollMs = Math.min(2 * pollMs, LONGEST_POLL_MS)) {
    await sleep(pollMs, undefined, { signal, ref: !inBackground });
    const answer = running.answer();
    if (typeof answer === 'string') throw Object.assign(new Error(`getaddrinfo ${answer} ${name}`), { code: answer });
    if (answer) return answer;
  }
}

function askNode(name: string, signal: AbortSignal | undefined): Promise<string[]> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(new Error('the look-up was given up'));
    signal?.addEventListener('abort', abort);
    void lookup(name, { all: true })
      .then((answers) => resolve(answers.map(({ address }) => address)), reject)
      .finally(() => signal?.removeEventListener('abort', abort));
  });
}
