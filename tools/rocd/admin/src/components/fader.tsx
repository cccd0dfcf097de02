import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { Daemon } from '../daemon/daemon.js';
import { FADER_STEPS, formatGain, gainAt, positionOf } from '../model/fader-scale.js';

interface Props {
  daemon: Daemon;
  /** Of the stream or device in the API. */
  path: string;
  title: string;
  volume: number;
  mute: boolean;
}

/** The volume slider and the mute key of a stream or a device. */
export function Fader({ daemon, path, title, volume, mute }: Props): VNode {
  const [error, setError] = useState('');
  // Shown until the daemon has it, so that answers to earlier steps do not pull the slider back.
  const [dragged, setDragged] = useState<number>();
  const latest = useRef<number | undefined>(undefined);
  const gain = dragged ?? volume;

  async function put(body: object): Promise<void> {
    setError('');
    await daemon.change('PUT', path, body).catch((cause: Error) => setError(cause.message));
  }

  /** One request is on its way at a time, and the next has wherever the slider is by then. */
  async function drag(to: number): Promise<void> {
    const isSending = latest.current !== undefined;
    setDragged((latest.current = to));
    if (isSending) return;
    for (let sent; sent !== latest.current;) await put({ volume: (sent = latest.current) });
    setDragged((latest.current = undefined));
  }

  return (
    <div class={mute ? 'fader muted' : 'fader'}>
      <button
        class="key mute"
        aria-pressed={mute}
        aria-label={`Mute ${title}`}
        onClick={() => void put({ mute: !mute })}
      >
        Mute
      </button>
      <input
        type="range"
        max={FADER_STEPS}
        value={positionOf(gain)}
        aria-label={`Volume of ${title}`}
        aria-valuetext={formatGain(gain)}
        onInput={({ currentTarget }) => void drag(gainAt(currentTarget.valueAsNumber))}
      />
      <span aria-hidden="true">{formatGain(gain)}</span>
      {error && (
        <p class="error" role="alert">
          {error}
        </p>
      )}
    </div>
  );
}
