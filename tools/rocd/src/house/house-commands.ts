// The flags that print something and end. They only read the state folder, beside a daemon that runs.
import { RocError } from '@roc/core';
import type { Config } from '../config/read-config.js';
import { HouseFile, type SavedHouse } from './house-file.js';
import { Invitations } from './members/invitations.js';
import { phoneAccessOf } from './phone-access.js';
import { terminalQr } from './terminal-qr.js';

async function loadHouse({ stateDir }: Config): Promise<SavedHouse> {
  const house = await new HouseFile(stateDir).load();
  if (house) return house;
  const remedy = 'start one with rocd --room NAME, or give the --state-dir of the rocd that runs';
  throw new RocError('BAD_STATE', `there is no house in ${stateDir}; ${remedy}`);
}

export async function printInvitation(config: Config): Promise<void> {
  const { code } = await new Invitations(config.stateDir, config.inviteLifetimeMs).add(await loadHouse(config));
  process.stdout.write(`${code}\n`);
}

export async function printPhoneCode(config: Config): Promise<void> {
  const house = await loadHouse(config);
  const text = phoneCodeOf(house);
  if (text !== undefined) return void process.stdout.write(text);
  const cause = house.page ? 'this machine has no network address' : 'rocd listens only on loopback; drop --listen';
  throw new RocError('BAD_STATE', `a phone cannot reach the page, since ${cause}`);
}

/** Undefined if no phone can reach the page. */
export function phoneCodeOf(house: SavedHouse): string | undefined {
  const url = phoneAccessOf(house).urls.at(0);
  return url && `${terminalQr(url, process.stdout.isTTY)}Scan this with a phone, or open ${url}\n`;
}
