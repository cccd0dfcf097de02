import { spawn, type ChildProcess } from 'node:child_process';
import type { Socket } from 'node:net';
import type { NetworkNamespace } from './network-namespace.js';

/** It ends with its parent, as the channel to that is all that it waits for. */
const DIALLER = `
  process.on('message', ({ id, host, port }) => {
    const socket = net.connect({ host, port, timeout: 10_000 }, () => process.send({ id }, socket.setTimeout(0)));
    socket.on('timeout', () => socket.destroy(new Error('connect ETIMEDOUT ' + host + ':' + port)));
    socket.on('error', (error) => process.send({ id, error: error.message }));
  });`;

export interface Dialler {
  /** A TCP connection that starts in the namespace. */
  connect(host: string, port: number): Promise<Socket>;
  close(): void;
}

/** A socket stays in the namespace where it was made, so a process in there makes each one and hands it over. */
export function connectFrom(namespace: Pick<NetworkNamespace, 'command'>): Dialler {
  const waiting = new Map<number, { resolve(socket: Socket): void; reject(error: Error): void }>();
  let child: ChildProcess | undefined;
  let lastId = 0;
  const start = (): ChildProcess =>
    spawn(...namespace.command(process.execPath, ['-e', DIALLER]), {
      env: { PATH: process.env.PATH },
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    }).on('message', ({ id, error }: { id: number; error?: string }, socket) => {
      if (error === undefined) waiting.get(id)?.resolve(socket as Socket);
      else waiting.get(id)?.reject(new Error(error));
      waiting.delete(id);
    });
  return {
    connect: (host, port) =>
      new Promise((resolve, reject) => {
        waiting.set(++lastId, { resolve, reject });
        (child ??= start()).send({ id: lastId, host, port }, (error) => error && reject(error));
      }),
    close: () => void child?.kill('SIGKILL'),
  };
}
