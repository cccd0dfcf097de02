import { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import { messageOf, monotonicMs } from '@roc/core';
import { ApiError } from '../../api/api-error.js';
import { LONGEST_REMARK } from '../../api/house-schemas.js';
import { shortened } from '../shortened.js';
import { parseMessage, REFUSAL_CODES, type Bodies, type Message, type QuestionType } from './messages.js';
import { plainAddress } from './place.js';

/** In UTF-16 units. The fullest card that the schema allows is shorter. */
export const LONGEST_LINE = 1 << 20;
/** A member that reads nothing must not fill our memory. */
const MOST_UNSENT_BYTES = 4 << 20;
/** TCP has had five tries by then. */
export const ANSWER_MS = 6500;
const GOODBYE_MS = 1000;

/** The connection to one other machine, once both have proved their key. */
export class Link extends EventEmitter<{ message: [Message]; close: [problem: string | undefined] }> {
  readonly host: string;
  readonly localHost: string;
  readonly openedMs = monotonicMs();
  heardMs = this.openedMs;
  isClosed = false;
  private partial = '';
  private nextId = 0;
  private readonly asked = new Map<number, (refusal?: ApiError) => void>();
  private readonly told = new Map<string, string>();

  constructor(private readonly socket: Socket) {
    super();
    this.host = plainAddress(socket.remoteAddress);
    this.localHost = plainAddress(socket.localAddress);
    socket.setNoDelay(true).setEncoding('utf8');
    socket.on('data', (text: string) => this.take(text));
    socket.on('error', () => this.close()).on('close', () => this.close());
  }

  /** Sends state, unless it is as last told. */
  tell<Type extends Exclude<keyof Bodies, QuestionType | 'answer'>>(type: Type, body: Bodies[Type]): void {
    const line = JSON.stringify({ type, body });
    if (this.told.get(type) !== line) this.write(line);
    this.told.set(type, line);
  }

  /** Rejects with an `ApiError`. Without an answer in time, the link closes. */
  ask<Type extends QuestionType>(type: Type, question: Omit<Bodies[Type], 'id'>): Promise<void> {
    if (this.isClosed) return Promise.reject(noAnswer());
    const id = this.nextId++;
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => this.close(), ANSWER_MS);
      this.asked.set(id, (refusal) => {
        clearTimeout(timer);
        this.asked.delete(id);
        if (refusal) reject(refusal);
        else resolve();
      });
      this.write(JSON.stringify({ type, body: { ...question, id } }));
    });
  }

  get isAsking(): boolean {
    return this.asked.size > 0;
  }

  /** Answers question `id` with the outcome of `work`. */
  async answer(id: number, work: () => unknown): Promise<void> {
    const body: Bodies['answer'] = { id };
    try {
      await work();
    } catch (failure) {
      const { code, field, problem } = ApiError.from(failure);
      const error = REFUSAL_CODES.find((each) => each === code) ?? 'unavailable';
      body.refusal = { error, field, problem: shortened(problem, LONGEST_REMARK) ?? code };
    }
    this.write(JSON.stringify({ type: 'answer', body }));
  }

  /** Nothing more is read. What has been written gets a moment to arrive. */
  close(problem?: string): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.socket.end();
    setTimeout(() => this.socket.destroy(), GOODBYE_MS).unref();
    for (const settle of this.asked.values()) settle(noAnswer());
    this.emit('close', problem);
  }

  private write(line: string): void {
    if (this.isClosed) return;
    if (this.socket.writableLength > MOST_UNSENT_BYTES) this.close('it does not read');
    else this.socket.write(`${line}\n`);
  }

  private take(text: string): void {
    this.heardMs = monotonicMs();
    const pieces = text.split('\n');
    for (const [index, piece] of pieces.entries()) {
      if (this.isClosed) return;
      this.partial += piece;
      if (this.partial.length > LONGEST_LINE) return this.close('a message is too long');
      if (index === pieces.length - 1) return;
      let message: Message | undefined;
      try {
        message = parseMessage(this.partial);
      } catch (error) {
        return this.close(messageOf(error));
      }
      this.partial = '';
      if (message) this.dispatch(message);
    }
  }

  private dispatch(message: Message): void {
    if (message.type === 'ping') return void this.answer(message.body.id, () => undefined);
    if (message.type !== 'answer') return void this.emit('message', message);
    const { id, refusal } = message.body;
    this.asked.get(id)?.(refusal && new ApiError(refusal.error, refusal.problem, refusal.field));
  }
}

const noAnswer = (): ApiError => new ApiError('unavailable', 'the other machine does not answer; try again');
