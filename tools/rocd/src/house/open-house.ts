import { hostname } from 'node:os';
import { importLate, type Logger } from '@roc/core';
import { startStream } from 'roc';
import { LONGEST_NAME } from '../api/house-schemas.js';
import type { Config } from '../config/read-config.js';
import { nameVirtualDevice, type SoundSystem, type SystemDevice, type VirtualDevice } from '../sound/sound-system.js';
import { derivedUid } from '../state/uid.js';
import { makeMissingPipes } from './audio/offers.js';
import { HouseFile } from './house-file.js';
import { House } from './house.js';
import { Invitations } from './members/invitations.js';
import { SERVICE_TYPE } from './network/advert.js';
import { join } from './network/joining.js';
import type { Discovery } from './network/mesh.js';
import { settleHouse, type SettlingParts } from './settle-house.js';
import { shortened } from './shortened.js';

export interface OpeningParts {
  readonly sound: SoundSystem;
  readonly devices: ReadonlyMap<string, SystemDevice>;
  readonly logger: Logger;
  readonly signal: AbortSignal;
}

/** This machine's house, after any joining and not yet started. Without one, nothing here touches the network. */
export async function openHouse(
  config: Config,
  { sound, devices, logger, signal }: OpeningParts,
): Promise<House | undefined> {
  const { stateDir, ioLatency, sources: declared, peers, housePort: port } = config;
  const file = new HouseFile(stateDir);
  const discover = async (): Promise<Discovery> =>
    new (await importLate(() => import('@roc/mdns'))).ServiceDiscovery({ type: SERVICE_TYPE, logger });
  const joinHouse: SettlingParts['join'] = async (joining) => {
    const discovery = await discover();
    return join({ ...joining, peers: [...joining.peers, ...peers], discovery, signal }).finally(() =>
      discovery.close(),
    );
  };
  const saved = await settleHouse(config.houseFlags, { file, devices, logger, join: joinHouse });
  if (!saved) {
    if (declared.length > 0)
      logger.warn('the configured sources need a house; start rocd with --room NAME, or --house');
    return undefined;
  }
  await makeMissingPipes(declared, logger);
  const invitations = new Invitations(stateDir, config.inviteLifetimeMs);
  const audio = { sound, declared, startStream, ioLatency };
  return new House(saved, { ...audio, file, invitations, discovery: await discover(), peers, port, logger });
}

/** What applications on this machine play into, to be heard in the house. */
export function speakerOf({ membership }: House): VirtualDevice {
  const uid = derivedUid(membership.uid, 'speaker');
  const displayName = shortened(`House (${hostname()})`, LONGEST_NAME) as string;
  return { uid, type: 'sink', systemName: nameVirtualDevice('sink', uid), displayName };
}
