import { badOption, checkChoice, quote } from './option-checks.js';

const LEVELS = ['silent', 'error', 'warn', 'notice', 'info', 'debug'] as const;

/** From the quietest to the most talkative. */
export type LogLevel = (typeof LEVELS)[number];

export interface LogRecord {
  readonly level: Exclude<LogLevel, 'silent'>;
  /** One line, free of control characters. */
  readonly message: string;
}

export type LogHandler = (record: LogRecord) => void;

export interface LoggerOptions {
  /** The least urgent level that is passed on. Default: `warn`. */
  readonly level?: LogLevel;
  /** Default: a line on standard error. */
  readonly handler?: LogHandler;
}

function writeToStderr({ level, message }: LogRecord): void {
  process.stderr.write(`roc: ${level}: ${message}\n`);
}

/** Names from files and from the network reach the log, and must not forge lines or steer a terminal. @internal */
export function escapeControls(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

export class Logger {
  readonly level: LogLevel;
  private readonly handler: LogHandler;

  constructor(options: LoggerOptions = {}) {
    if (typeof options !== 'object' || options === null) {
      throw badOption('log', `${quote(options)} is not allowed; give an object, as in { level: 'debug' }`);
    }
    const { level = 'warn', handler = writeToStderr } = options;
    if (typeof handler !== 'function')
      throw badOption('handler', 'this is not a function; give one that takes a record');
    this.level = checkChoice('level', level, LEVELS);
    this.handler = handler;
  }

  error(message: string): void {
    this.log('error', message);
  }

  warn(message: string): void {
    this.log('warn', message);
  }

  /** Nothing is wrong, but whoever runs a program should know, as when its audio is being converted. */
  notice(message: string): void {
    this.log('notice', message);
  }

  info(message: string): void {
    this.log('info', message);
  }

  debug(message: string): void {
    this.log('debug', message);
  }

  log(level: LogRecord['level'], message: string): void {
    if (LEVELS.indexOf(level) <= LEVELS.indexOf(this.level)) this.handler({ level, message: escapeControls(message) });
  }
}

/** Takes `console` and its like as well. They get notices through `info`, and no level that they lack. @internal */
export function checkLogger(logger: Logger): Logger {
  if (Object(logger) !== logger) {
    throw badOption('logger', `${quote(logger)} is not a Logger; make one with new Logger({ level, handler })`);
  }
  const methods: Partial<Pick<Logger, LogRecord['level']>> = logger;
  if (typeof methods.notice === 'function') return logger;
  const handler: LogHandler = ({ level, message }) => methods[level === 'notice' ? 'info' : level]?.(message);
  return new Logger({ level: 'debug', handler });
}
