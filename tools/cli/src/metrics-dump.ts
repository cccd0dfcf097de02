import { pathToFileURL } from 'node:url';
import { getSystemErrorMap } from 'node:util';
import { badOption, messageOf, quote, RocError, type Logger } from '@roc/core';
import { isSameFile, type ReceiverReport } from 'roc';
import { CsvFile, type Cell } from './csv-file.js';
import type { Invocation } from './tool.js';

const INTERVAL_MS = 250;

/** Scripts count the columns, so a new one goes last. Written as a record, so that a metric cannot be left out. */
const COLUMNS = Object.keys({
  time: true,
  address: true,
  ssrc: true,
  cname: true,
  queueLatencyMs: true,
  targetLatencyMs: true,
  endToEndLatencyMs: true,
  roundTripMs: true,
  jitterMs: true,
  driftPpm: true,
  expectedPackets: true,
  lostPackets: true,
  latePackets: true,
  repairedPackets: true,
  syncErrorMs: true,
  ended: true,
  resentPackets: true,
  protectionOverhead: true,
  name: true,
} satisfies Record<keyof Row, true>) as (keyof Row)[];

type Row = Connection & { readonly time: string; readonly ended: string | undefined };

/** The other end, be it a sender or a receiver. */
export type Connection = ReceiverReport & { readonly name?: string | undefined };

const keyOf = ({ address, ssrc }: Connection): string => `${address} ${ssrc}`;

function cannotWrite(path: string, cause: unknown): RocError {
  const reason = getSystemErrorMap().get((cause as NodeJS.ErrnoException).errno ?? 0)?.[1] ?? messageOf(cause);
  const message = `cannot write ${quote(path)}: ${reason}; name another file`;
  return new RocError('IO_FAILURE', message, { option: 'dump', cause });
}

/** What `--dump` writes: a row for each connection a few times a second, and one more when it ends. */
export class MetricsDump {
  private listConnections: () => readonly Connection[] = () => [];
  private known = new Map<string, Connection>();
  private timer: NodeJS.Timeout | undefined;
  private failure: RocError | undefined;

  private constructor(
    private readonly path: string,
    private readonly file: CsvFile,
    private readonly logger: Logger,
  ) {}

  /** Checks that the file can be written, if one was asked for. What it holds stays until `start`. */
  static open({ line, logger }: Invocation): MetricsDump | undefined {
    const path = line.text('dump');
    if (path === undefined) return undefined;
    if (path === '' || path === '-') throw badOption('dump', `${quote(path)} names no file; write as in metrics.csv`);
    let file: CsvFile | undefined;
    try {
      // Once it exists, it can be compared with an output that did not.
      file = new CsvFile(path);
      const uri = pathToFileURL(path).href;
      for (const option of ['input', 'backup', 'output'] as const) {
        const other = line.text(option);
        if (other !== undefined && (option === 'output' ? isSameFile(uri, other) : isSameFile(other, uri))) {
          throw badOption('dump', `it is the same file as the ${option}; name another`);
        }
      }
      if (!file.isRegular) file.write(COLUMNS);
      return new MetricsDump(path, file, logger);
    } catch (error) {
      file?.close();
      throw error instanceof RocError ? error : cannotWrite(path, error);
    }
  }

  start(listConnections: () => readonly Connection[]): void {
    this.listConnections = listConnections;
    if (this.file.isRegular) this.write(COLUMNS);
    this.timer = setInterval(() => this.sample(), INTERVAL_MS).unref();
  }

  /** Writes the last row of a connection. One that just drops off the list ends as `gone`. */
  end(connection: Connection, reason: string): void {
    this.known.delete(keyOf(connection));
    this.writeRow(connection, reason);
  }

  close(): void {
    clearInterval(this.timer);
    this.sample('closed');
    this.file.close();
  }

  /** A failure on the way spares the audio, and so has to be raised at the end. */
  throwIfFailed(): void {
    if (this.failure) throw this.failure;
  }

  private sample(ended?: string): void {
    const current = new Map(this.listConnections().map((connection) => [keyOf(connection), connection]));
    for (const [key, connection] of this.known) if (!current.has(key)) this.writeRow(connection, 'gone');
    for (const connection of current.values()) this.writeRow(connection, ended);
    this.known = current;
  }

  private writeRow(connection: Connection, ended: string | undefined): void {
    const row: Row = { ...connection, time: new Date().toISOString(), ended };
    this.write(COLUMNS.map((name) => row[name]));
  }

  private write(cells: readonly Cell[]): void {
    if (this.failure) return;
    try {
      this.file.write(cells);
    } catch (error) {
      this.failure = cannotWrite(this.path, error);
      this.logger.warn(`\`dump\` can no longer write ${quote(this.path)}; the audio goes on without it`);
    }
  }
}
