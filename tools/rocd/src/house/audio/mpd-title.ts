import { connect, type Socket } from 'node:net';
import { posix } from 'node:path';
import type { Logger } from '@roc/core';
import { formatPlace, type Place } from '../network/place.js';

const RETRY_MS = 3000;
const KEEP_ALIVE_MS = 10_000;
/** A song with long lyrics in its tags stays far below this. */
const LONGEST_ANSWER = 1 << 18;
const ASK = 'command_list_begin\nstatus\ncurrentsong\ncommand_list_end\n';
const WAIT = 'idle player\n';

/** The title in MPD's answer to `status` and `currentsong`, while it plays. A file's folders and a URL are left out. */
export function titleIn(answer: string): string | undefined {
  const field = (name: string): string | undefined => new RegExp(`^${name}: (.+)$`, 'm').exec(answer)?.[1];
  const [artist, title, file = ''] = ['Artist', 'Title', 'file'].map(field);
  if (field('state') !== 'play') return undefined;
  if (title !== undefined) return artist === undefined ? title : `${artist} - ${title}`;
  return field('Name') ?? (file.includes('://') ? undefined : posix.parse(file).name || undefined);
}

/** A pipe carries only samples, so the title comes from the player's own port. */
export class MpdTitle {
  title: string | undefined;
  private socket: Socket | undefined;
  private retry: NodeJS.Timeout | undefined;
  private problem: string | undefined;

  constructor(
    private readonly place: Place,
    private readonly logger: Logger,
    private readonly onChange: () => void,
  ) {
    this.connect();
  }

  close(): void {
    clearTimeout(this.retry);
    this.socket?.removeAllListeners('close').destroy();
  }

  private connect(): void {
    const socket = (this.socket = connect({ ...this.place, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_MS }));
    let text = '';
    let isAsking = false;
    socket.setEncoding('utf8').on('data', (more: string) => {
      text += more;
      const refusal = /^ACK .*/m.exec(text)?.[0];
      if (refusal !== undefined || text.length > LONGEST_ANSWER)
        return void socket.destroy(new Error(refusal ?? 'it is no MPD'));
      // The greeting ends as an answer does, with a version after it.
      if (!/(^|\n)OK( MPD .*)?\n$/.test(text)) return;
      if (isAsking) this.show(titleIn(text));
      [text, isAsking] = ['', !isAsking];
      socket.write(isAsking ? ASK : WAIT);
    });
    socket.on('error', ({ message }) => {
      if (message !== this.problem) this.logger.warn(`no titles from MPD at ${formatPlace(this.place)}: ${message}`);
      this.problem = message;
    });
    socket.on('close', () => {
      this.show(undefined);
      this.retry = setTimeout(() => this.connect(), RETRY_MS);
    });
  }

  private show(title: string | undefined): void {
    if (title === this.title) return;
    this.title = title;
    this.onChange();
  }
}
