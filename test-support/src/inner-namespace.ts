import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { promisify } from 'node:util';
import type { NetworkNamespace } from './network-namespace.js';

export interface InnerNamespace extends Pick<NetworkNamespace, 'command' | 'run' | 'close'> {
  /** For `ip link … netns`. */
  readonly pid: number | undefined;
}

/**
 * An empty network, with a host name of its own. It is made from inside `outside`, so that a user who is not root may
 * link the two.
 */
export async function createInnerNamespace(outside: NetworkNamespace): Promise<InnerNamespace> {
  const kinds = ['--net', '--uts'];
  // The holder ends with its input, so it cannot outlive this process.
  const holder = spawn(...outside.command('unshare', [...kinds, 'sh', '-c', 'echo && exec cat']));
  const ended = once(holder, 'close').then(() => undefined);
  // Until the holder speaks, its pid still names another network.
  if (!(await Promise.race([once(holder.stdout, 'data'), ended]))) throw new Error('cannot make a network namespace');
  const command: NetworkNamespace['command'] = (file, args) =>
    outside.command('nsenter', ['--target', String(holder.pid), ...kinds, '--', file, ...args]);
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin` };
  return {
    pid: holder.pid,
    command,
    run: async (script) => void (await promisify(execFile)(...command('sh', ['-ec', script]), { env })),
    close: () => (holder.stdin.destroy(), ended),
  };
}
