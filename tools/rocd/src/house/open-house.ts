import { existsSync } from 'node:fs';
import { hostname } from 'node:os';
import { isAbsolute } from 'node:path';
import { importLate, quote, type Logger } from '@roc/core';
import { startStream } from 'roc';
import { LONGEST_NAME } from '../api/house-schemas.js';
import type { Config } from '../config/read-config.js';
import type { Engine } from '../daemon/engine.js';
import { nameVirtualDevice, type SoundSystem, type SystemDevice, type VirtualDevice } from '../sound/sound-system.js';
import { derivedUid } from '../state/uid.js';
import { labelled } from '../streams/labelled.js';
import { makePipeIfMissing } from './audio/held-pipe.js';
import { HouseFile, type SavedHouse } from './house-file.js';
import { House } from './house.js';
import { Invitations } from './members/invitations.js';
import { memberUidOf } from './members/member-keys.js';
import { SERVICE_TYPE } from './network/advert.js';
import { join } from './network/joining.js';
import type { Discovery } from './network/mesh.js';
import { settleHouse, type SettlingParts } from './settle-house.js';
import { shortened } from './shortened.js';

async function discover(logger: Logger): Promise<Discovery> {
  const { ServiceDiscovery } = await importLate(() => import('@roc/mdns'));
  return new ServiceDiscovery({ type: SERVICE_TYPE, logger });
}

/** The house that this machine is in, once the flags have had their effect. Without one, the network is not touched. */
export async function findHouse(
  config: Config,
  devices: ReadonlyMap<string, SystemDevice>,
  logger: Logger,
  signal: AbortSignal,
): Promise<SavedHouse | undefined> {
  const joinHouse: SettlingParts['join'] = async (joining) => {
    logger.notice('looking for the machine that made the code');
    const discovery = await discover(logger);
    const peers = [...joining.peers, ...config.peers];
    return join({ ...joining, peers, discovery, signal }).finally(() => discovery.close());
  };
  const file = new HouseFile(config.stateDir);
  const saved = await settleHouse(config.houseFlags, { file, devices, logger, join: joinHouse });
  if (!saved && config.sources.length > 0) {
    logger.warn('the configured sources need a house; start rocd with --room NAME, or with --house');
  }
  return saved;
}

/** What applications on this machine play into, to be heard in the house. */
export function speakerOf({ keys }: SavedHouse): VirtualDevice {
  const uid = derivedUid(memberUidOf(keys), 'speaker');
  const displayName = shortened(`House (${hostname()})`, LONGEST_NAME) as string;
  return { uid, type: 'sink', systemName: nameVirtualDevice('sink', uid), displayName };
}

/** It is not started yet. */
export async function openHouse(
  saved: SavedHouse,
  config: Config,
  parts: { readonly sound: SoundSystem; readonly engine: Engine; readonly logger: Logger },
): Promise<House> {
  const { stateDir, ioLatency, sources: declared, peers, housePort: port } = config;
  for (const { name, kind, target } of declared) {
    const logger = labelled(parts.logger, () => `source ${quote(name)}`);
    if (kind === 'pipe') await makePipeIfMissing(target, logger);
    else if (isAbsolute(target) && !existsSync(target)) logger.warn(`there is no ${target} at present`);
  }
  const files = { file: new HouseFile(stateDir), invitations: new Invitations(stateDir, config.inviteLifetimeMs) };
  const network = { discovery: await discover(parts.logger), peers, port };
  return new House(saved, { ...parts, ...files, ...network, declared, startStream, ioLatency });
}
