import { spawn, type ChildProcess } from 'node:child_process';
import type { Socket } from 'node:net';
import { messageOf, RocError } from '@roc/core';
import { ByteReader, DRM_REMEDY, ffmpegArguments, FfmpegLog, type FfmpegJob } from '@roc/formats';
import { StreamInput } from '../bytes/stream-input.js';
import { BlockSource } from '../raw/block-source.js';
import type { Source } from '../terminal.js';
import { readWavHeader } from '../wav/read-wav-header.js';

/** The log is written before the audio, but comes through another pipe. This only ends the wait for a line that has changed. */
const LOG_WAIT_MS = 500;

/**
 * One process, which decodes a file from some point on. If this program is killed, its pipes close, and that ends the
 * process as well.
 */
export class FfmpegRun {
  private readonly child: ChildProcess;
  private readonly output: StreamInput;
  private readonly log: FfmpegLog;
  private readonly logged: Promise<void>;
  private readonly exited: Promise<void>;
  private readonly fed: Promise<void> | undefined;
  private failure: Error | undefined;
  /** Damage is told only once there is audio, since a file that is refused gets an error instead. */
  private isPlaying = false;
  private damage: string | undefined;
  private stopped = false;

  constructor(
    private readonly job: FfmpegJob,
    startSeconds: number,
    private readonly onDamage: (problem: string) => void,
  ) {
    const { program, reader, file } = job;
    const child = (this.child = spawn(program, ffmpegArguments(job, startSeconds), {
      stdio: [file ? (file.fd ?? 'ignore') : 'pipe', 'pipe', 'pipe'],
      // Ctrl-C at a terminal must reach only this program. On Windows, a hidden console of its own sees to that.
      detached: process.platform !== 'win32',
      windowsHide: true,
      env: { ...process.env, FFREPORT: undefined, AV_LOG_FORCE_NOCOLOR: '1' },
    }));
    this.exited = new Promise((resolve) => {
      child.on('close', () => resolve());
      child.on('error', (cause) => {
        this.failure ??= new RocError(
          'IO_FAILURE',
          `cannot start ${program}: ${messageOf(cause)}; check that it runs`,
          { cause },
        );
        resolve();
      });
    });
    if (!child.stdout || !child.stderr)
      throw new RocError('IO_FAILURE', `cannot start ${program}: too many files are open`);
    let onChosen = (): void => {};
    this.logged = new Promise((resolve) => (onChosen = () => resolve()));
    this.log = new FfmpegLog(job.demuxer, onChosen, (problem) => this.noteDamage(problem));
    child.stderr.setEncoding('latin1').on('data', (text: string) => this.log.add(text));
    this.output = new StreamInput(reader.input.name, child.stdout);
    this.holdProcess('unref');
    if (!file) this.fed = this.feed();
  }

  /** Waits for the first audio. Undefined if there is none, although nothing failed. */
  async open(): Promise<Source | undefined> {
    const reader = new ByteReader(this.output);
    if ((await reader.peek(1)).length === 0) return void (await this.finish(false));
    const { format } = await readWavHeader(reader);
    if ((await reader.peek(1)).length === 0) return void (await this.finish(false));
    let timer;
    await Promise.race([this.logged, new Promise((resolve) => (timer = setTimeout(resolve, LOG_WAIT_MS)))]);
    clearTimeout(timer);
    const { isProtected, subformat = format.subformat } = this.log;
    if (isProtected) throw this.refusal();
    this.isPlaying = true;
    if (this.damage !== undefined) this.noteDamage(this.damage);
    return new BlockSource(reader, { ...format, subformat, dataBytes: Infinity, onEnd: () => this.finish(true) });
  }

  /** Once this has settled, the process is gone, and the input is free. */
  async stop(): Promise<void> {
    this.stopped = true;
    this.holdProcess('ref');
    this.child.kill('SIGKILL');
    this.child.stdin?.destroy();
    this.output.close();
    await this.exited;
  }

  /** After `stop`: waits for a read of the input that was under way. */
  async release(): Promise<void> {
    await this.fed;
  }

  private noteDamage(problem: string): void {
    this.damage ??= problem;
    if (this.isPlaying && !this.stopped) this.onDamage(problem);
  }

  /** A source that nobody reads or closes must not keep the program from ending. */
  private holdProcess(action: 'ref' | 'unref'): void {
    const { child } = this;
    for (const handle of [child, child.stdin as Socket | null, child.stderr as Socket]) handle?.[action]();
  }

  private async feed(): Promise<void> {
    const { reader, startByte } = this.job;
    const stdin = this.child.stdin?.on('error', () => {});
    try {
      await reader.seek(startByte);
      while (stdin?.writable && (reader.available > 0 || (await reader.refill())) && stdin.writable) {
        const bytes = reader.bytes.subarray(reader.offset, reader.offset + reader.available);
        reader.consume(bytes.length);
        await new Promise((resolve) => stdin.write(bytes, resolve));
      }
    } catch (error) {
      this.failure ??= error as Error;
    }
    stdin?.end();
  }

  /** Damage after some audio has been reported as it came, and only ends the file. */
  private async finish(hasPlayed: boolean): Promise<void> {
    this.holdProcess('ref');
    await this.exited;
    if (this.stopped) return;
    if (this.failure) throw this.failure;
    const { exitCode, signalCode } = this.child;
    if (signalCode !== null || (exitCode !== 0 && hasPlayed && this.log.firstError === undefined)) {
      const how = signalCode ?? `status ${exitCode}`;
      throw new RocError('IO_FAILURE', `cannot read ${this.output.name}: ffmpeg ended with ${how}; try again`);
    }
    if (!hasPlayed && (exitCode !== 0 || this.log.firstError !== undefined)) throw this.refusal();
  }

  private refusal(): RocError {
    const { log, job } = this;
    const subject = `cannot read ${this.output.name}, which is ${job.formatName}`;
    if (log.isProtected) return new RocError('UNSUPPORTED', `${subject}: it is protected by DRM; ${DRM_REMEDY}`);
    if (log.isSoundless) return new RocError('BAD_FILE', `${subject}: it has no sound; name a file that has`);
    const problem =
      log.firstError === undefined
        ? `ffmpeg ended with status ${this.child.exitCode}`
        : `ffmpeg says "${log.firstError}"`;
    return /decoder.* (not )?found|unknown input format|not implemented/i.test(problem)
      ? new RocError('UNSUPPORTED', `${subject}: ${problem}; install a newer or fuller build of ffmpeg`)
      : new RocError('BAD_FILE', `${subject}: ${problem}; get an intact copy`);
  }
}
