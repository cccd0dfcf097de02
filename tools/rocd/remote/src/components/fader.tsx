import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { positionOf } from '#admin/model/fader-scale.js';
import { Icon } from './icon.js';

interface Props {
  /** What it steers, as it is named after "Mute" and "Volume of". */
  of: string;
  gain: number;
  isMuted: boolean;
  isDisabled: boolean;
  onVolume: (percent: number) => void;
  onMute: (mute: boolean) => void;
}

/** A mute button and a volume slider. */
export function Fader({ of, gain, isMuted, isDisabled, onVolume, onMute }: Props): VNode {
  // While a finger is on the slider, only that moves it.
  const [held, setHeld] = useState<number>();
  const percent = held ?? positionOf(gain);

  function hold(): void {
    setHeld(percent);
    const holding = new AbortController();
    const release = (): void => {
      holding.abort();
      setHeld(undefined);
    };
    for (const type of ['pointerup', 'pointercancel', 'contextmenu'])
      addEventListener(type, release, { signal: holding.signal });
  }

  function move(to: number): void {
    setHeld((before) => (before === undefined ? before : to));
    onVolume(to);
  }

  return (
    <div class={`fader ${isMuted ? 'muted' : ''}`}>
      <button
        class="round mute"
        aria-label={`Mute ${of}`}
        aria-pressed={isMuted}
        disabled={isDisabled}
        onClick={() => onMute(!isMuted)}
      >
        <Icon name={isMuted ? 'muted' : 'sound'} />
      </button>
      <input
        type="range"
        aria-label={`Volume of ${of}`}
        aria-valuetext={`${percent}%${isMuted ? ', muted' : ''}`}
        value={percent}
        disabled={isDisabled}
        style={{ '--level': percent / 100 }}
        onPointerDown={hold}
        onInput={(event) => move(event.currentTarget.valueAsNumber)}
      />
      <span class="percent" aria-hidden="true">
        {percent}
      </span>
    </div>
  );
}
