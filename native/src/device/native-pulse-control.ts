import { addonPart } from '../addon.js';

type Side = 'sink' | 'source';

export type PulseVerb =
  | 'subscribe'
  | 'server'
  | 'modules'
  | 'load'
  | 'unload'
  | `${'list' | 'streams' | 'move' | 'mute' | 'volume' | 'suspend'} ${Side}`;

/** Each command gets an `answer` or a `refusal`, in order, until the `end`. The last two carry a reason. */
type Listener = (kind: 'answer' | 'refusal' | 'change' | 'end', rows: string[][]) => void;

/** A connection to PulseAudio or PipeWire on a thread of its own. It never starts a server. */
export interface NativePulseControl {
  send(verb: PulseVerb, name: string, argument: string, number: number): void;
  stop(): void;
}

/** Undefined without the addon, and outside Linux. It keeps the process alive until its `end`. */
export const NativePulseControl = addonPart<{ PulseControl?: new (listener: Listener) => NativePulseControl }>()
  ?.PulseControl;
