import { once } from 'node:events';
import { mkdir, realpath } from 'node:fs/promises';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { messageOf, RocError, type Logger } from '@roc/core';
import { startStream } from 'roc';
import { buildServer } from './api/build-server.js';
import { isLoopback, type Access } from './api/guard-access.js';
import type { Config } from './config/read-config.js';
import { Daemon } from './daemon/daemon.js';
import { devicesByUid } from './daemon/snapshot.js';
import { phoneCodeOf } from './house/house-commands.js';
import { formatPlace } from './house/network/place.js';
import { findHouse, openHouse, speakerOf } from './house/open-house.js';
import { openSoundSystem } from './sound/open-sound-system.js';
import { loadToken } from './state/load-token.js';
import { lockFolder } from './state/lock-folder.js';
import { StateFile } from './state/state-file.js';
import { derivedUid } from './state/uid.js';

/** How long the word that rocd is up waits for a stream that is slow to start. */
const RESTORE_MS = 2000;
const DEFAULT_PORT = 4040;

/** The whole life of the daemon, until `signal` aborts. */
export async function serve(config: Config, version: string, logger: Logger, signal: AbortSignal): Promise<void> {
  const { stateDir, maxStreams, ioLatency } = config;
  const undo: (() => Promise<unknown>)[] = [];
  try {
    await mkdir(stateDir, { recursive: true, mode: 0o700 }).catch((error: NodeJS.ErrnoException) => {
      throw new RocError('IO_FAILURE', `cannot make the folder ${stateDir} (${error.code}); give another --state-dir`);
    });
    const folder = await realpath(stateDir);
    undo.push(await lockFolder(folder));
    const file = new StateFile(stateDir);
    const state = await file.load();

    const sound = await openSoundSystem({ ownerId: derivedUid(state.machine, folder), logger });
    undo.push(() => sound.close());
    const saved = await findHouse(config, devicesByUid(sound, state), logger, signal);
    const extraDevices = saved && [speakerOf(saved)];
    const daemon = new Daemon(state, {
      sound,
      file,
      logger,
      startStream,
      ioLatency,
      maxStreams,
      version,
      extraDevices,
    });
    undo.push(() => daemon.engine.close());
    const house = saved && (await openHouse(saved, config, { sound, engine: daemon.engine, logger }));
    if (house) undo.push(() => house.close());

    const { host, port } = config.listen ?? { host: house ? '0.0.0.0' : '127.0.0.1', port: DEFAULT_PORT };
    const access = await accessOf(config, host, logger);
    const pagesFolder = fileURLToPath(new URL('.', import.meta.url));
    const app = await buildServer(daemon, { ...access, house, logger, pagesFolder });
    undo.push(() => app.close());
    await app.listen({ host, port }).catch((error: NodeJS.ErrnoException) => {
      const cause = error.code === 'EADDRINUSE' ? 'the port is in use' : error.message;
      throw new RocError(
        'NETWORK_FAILURE',
        `cannot listen on ${formatPlace({ host, port })}: ${cause}; give another --listen`,
      );
    });
    const page = { host, port: (app.server.address() as AddressInfo).port };

    await Promise.race([daemon.engine.start(), sleep(RESTORE_MS, undefined, { ref: false })]);
    daemon.engine.publish();
    await house?.start(isLoopback(host) ? undefined : page);
    // The address that opens without a token, where there is one.
    const shown = access.trustsLoopback ? { ...page, host: '127.0.0.1' } : page;
    process.stdout.write(`rocd: listening on http://${formatPlace(shown)}\n`);
    if (house && !house.membership.isRemoved && isBeingSetUp(config)) {
      const later = house.saved.page ? 'Once there is a network, rocd --phone prints the code for a phone.\n' : '';
      process.stdout.write(phoneCodeOf(house.saved) ?? later);
    }
    if (!signal.aborted) await once(signal, 'abort');
  } finally {
    for (const step of undo.reverse()) await step().catch((error: unknown) => logger.error(messageOf(error)));
  }
}

async function accessOf({ listen, allowedHosts, stateDir }: Config, host: string, logger: Logger): Promise<Access> {
  const hosts = [host, ...allowedHosts];
  // Another name on loopback means a proxy, and so callers from beyond it.
  if (isLoopback(host) && allowedHosts.length === 0) return { hosts, token: undefined };
  // A house opens the port by itself, and what worked on this machine without a token goes on working.
  const trustsLoopback = listen === undefined && allowedHosts.length === 0;
  const tokenPath = join(stateDir, 'token');
  const token = await loadToken(tokenPath);
  if (!trustsLoopback) logger.notice(`requests need the token in ${tokenPath}`);
  return { hosts, token, trustsLoopback };
}

/** A service's output goes to a log, where the token in a QR code should not be. */
function isBeingSetUp({ houseFlags: { house, rooms, join } }: Config): boolean {
  return process.stdout.isTTY || house === true || join !== undefined || Boolean(rooms?.length);
}
