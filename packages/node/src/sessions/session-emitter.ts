import { EventEmitter } from 'node:events';
import { ReceiverPipeline } from '@roc/pipeline';
import type { Environment, ReceiverPipelineOptions, Session as SessionInfo, SessionEndReason } from '@roc/pipeline';
import { MAX_OPENING_SAMPLES } from './live-audio.js';
import { LiveSession, type Session, type SessionHost } from './live-session.js';

export interface SessionEvents {
  /** A sender's first packet has arrived. It is heard one latency later. */
  connect: [session: Session];
  disconnect: [session: Session, reason: SessionEndReason];
}

/** What the sessions tell, and ask of, a receiver that has sockets. @internal */
export interface SessionOwner {
  readonly flush: () => void;
  readonly onReader: () => void;
}

/** Holds a pipeline's events back until it has finished its work, so that a listener is free to do anything. */
export class SessionEmitter extends EventEmitter<SessionEvents> {
  /** How many read the audio of a session. @internal */
  protected readerCount = 0;
  private readonly held: (() => void)[] = [];
  private readonly live = new Map<SessionInfo, LiveSession & Session>();

  get sessions(): Session[] {
    return [...this.live.values()];
  }

  /** Makes the pipeline whose sessions these are. @internal */
  protected openPipeline(
    options: ReceiverPipelineOptions,
    environment: Environment,
    owner?: SessionOwner,
  ): ReceiverPipeline {
    const pipeline: ReceiverPipeline = new ReceiverPipeline(options, environment, {
      onConnect: (facts) => {
        const session = LiveSession.of(facts, pipeline.controlsOf(facts), host);
        this.live.set(facts, session);
        this.held.push(() => this.emit('connect', session));
      },
      onDisconnect: (facts, reason) => {
        const session = this.live.get(facts) as LiveSession & Session;
        this.live.delete(facts);
        session.noteEnd();
        this.held.push(() => this.emit('disconnect', session, reason));
      },
    });
    const host: SessionHost = {
      spec: pipeline.config.spec,
      frameMs: pipeline.config.frameMs,
      logger: environment.logger,
      openingSamples: MAX_OPENING_SAMPLES,
      flush: owner?.flush,
      emitHeld: () => this.emitHeld(),
      noteReaders: (change) => {
        this.readerCount += change;
        if (change > 0) owner?.onReader();
      },
    };
    return pipeline;
  }

  /** What a listener throws goes to the caller, but only after the other events have been delivered. @internal */
  protected emitHeld(): void {
    let failure: { error: unknown } | undefined;
    while (this.held.length > 0) {
      try {
        this.held.shift()?.();
      } catch (error) {
        failure ??= { error };
      }
    }
    if (failure) throw failure.error;
  }
}
