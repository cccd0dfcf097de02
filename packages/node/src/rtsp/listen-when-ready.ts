import { formatRtspUrl, RtspServer, type RtspServerOptions } from '@roc/rtsp';
import { keepAlive } from '../network/keep-alive.js';
import { Upkeep, type Attempt, type UpkeepOptions } from '../network/upkeep.js';

/** A server or a client. */
export interface RtspEnd {
  readonly url: string;
  readonly finished: Promise<void>;
  close(): Promise<void>;
}

/** An RTSP server. With `keepTrying` it may have to wait for its address, and keeps the process alive as if it listened. */
export async function listenWhenReady(options: RtspServerOptions, own: Omit<UpkeepOptions, 'name'>): Promise<RtspEnd> {
  const name = formatRtspUrl(options.url);
  let listening: Promise<RtspServer> | undefined;
  let url = name;
  const attempt: Attempt = async (lookUpOptions) => {
    ({ url } = await (listening = RtspServer.listen(options, lookUpOptions)));
    return true;
  };
  const upkeep = new Upkeep(attempt, { ...own, name });
  await upkeep.start();
  const letGo = keepAlive();
  let finish = (): void => undefined;
  const finished = new Promise<void>((resolve) => (finish = resolve));
  const close = async (): Promise<void> => {
    upkeep.close();
    letGo();
    const server = await listening?.catch(() => undefined);
    await server?.close();
  };
  return { url, finished, close: () => close().finally(finish) };
}
