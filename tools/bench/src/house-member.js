import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { OURS } from './contenders.js';

const API = { host: '127.0.0.1', port: 4040 };

/** Starts rocd on a machine of a LAN, in a sandbox that has a sound server. Each of `sinks` becomes a room. */
export async function startMember(sandbox, machine, { sinks = [], sources = [], code } = {}) {
  const folder = join(sandbox.folder, machine.name);
  writeFileSync(`${folder}.yaml`, JSON.stringify({ sources }));
  const rocd = (...flags) =>
    machine.command(OURS.tool('rocd'), [`--state-dir=${folder}`, `--config=${folder}.yaml`, ...flags]);
  const rooms = sinks.flatMap((sink) => ['--room', sink, '--output', sink]);
  const child = sandbox.start(...rocd(...rooms, ...(code ? ['--join', code] : ['--house'])));
  await sandbox.until(child, async () => child.standardOutput.includes('listening on'));

  async function call(method, path, body) {
    const socket = await machine.connect(API.host, API.port);
    const headers = body && { 'content-type': 'application/json' };
    const sent = request({ ...API, method, path, headers, createConnection: () => socket });
    const [response] = await once(sent.end(JSON.stringify(body)), 'response');
    const answer = await json(response);
    if (response.statusCode >= 300) throw new Error(`${path}: ${JSON.stringify(answer)}`);
    return answer;
  }
  return {
    child,
    call,
    invite: async () => (await sandbox.run(...rocd('--invite'))).trim(),
    /** Waits until `count` rooms pass `isIt`, and gives those. */
    untilRooms: (count, isIt) =>
      sandbox.until(child, async () => {
        const rooms = (await call('GET', '/rooms')).filter(isIt);
        return rooms.length === count && rooms;
      }),
  };
}
