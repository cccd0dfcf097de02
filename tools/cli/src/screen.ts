import { escapeControls, type LogRecord } from '@roc/core';

/** Standard output or error. */
export interface TextStream {
  readonly isTTY?: boolean;
  readonly columns?: number;
  write(text: string): unknown;
}

const REFRESH_MS = 250;
const ERASE_LINE = '\r\x1b[K';
const COLOR_CODES = { error: 31, warn: 33, notice: 32, info: 36, debug: 2 } as const;

/** Gives the status line for a width in columns. */
export type StatusRenderer = (width: number) => string;

/** Standard error: lines of log, and below them, on a terminal, one status line that is redrawn in place. */
export class Screen {
  colored: boolean;
  private readonly live: boolean;
  private status = '';

  constructor(
    private readonly toolName: string,
    private readonly stream: TextStream,
    env: NodeJS.ProcessEnv,
  ) {
    this.live = stream.isTTY === true && env.TERM !== 'dumb';
    this.colored = this.live && !env.NO_COLOR;
  }

  log(level: LogRecord['level'], message: string): void {
    const label = level === 'warn' ? 'warning' : level;
    this.print(`${this.colored ? `\x1b[${COLOR_CODES[level]}m${label}\x1b[0m` : label}: ${escapeControls(message)}`);
  }

  /** A line that is shown at every level of verbosity. */
  announce(message: string): void {
    this.print(escapeControls(message));
  }

  /** Keeps a status line while `work` runs. Its last state stays after a success, and is erased after a failure. */
  async withStatus(render: StatusRenderer, work: () => Promise<void>): Promise<void> {
    if (!this.live) return work();
    const timer = setInterval(() => this.draw(render), REFRESH_MS).unref();
    try {
      this.draw(render);
      await work();
      this.draw(render);
      this.stream.write('\n');
    } catch (error) {
      this.stream.write(ERASE_LINE);
      throw error;
    } finally {
      clearInterval(timer);
      this.status = '';
    }
  }

  private print(text: string): void {
    this.stream.write(`${this.status && ERASE_LINE}${this.toolName}: ${text}\n${this.status}`);
  }

  private draw(render: StatusRenderer): void {
    // Writing to the last column makes some terminals wrap, and the line could then not be redrawn.
    const width = (this.stream.columns || 80) - 1;
    const status = render(width).slice(0, width);
    if (status !== this.status) this.stream.write(ERASE_LINE + status);
    this.status = status;
  }
}
