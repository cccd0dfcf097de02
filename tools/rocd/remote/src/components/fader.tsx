import type { VNode } from 'preact';
import { positionOf } from '#admin/model/fader-scale.js';
import { Icon } from './icon.js';
import { useGrip } from './use-grip.js';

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
  const grip = useGrip(positionOf(gain), onVolume);
  const percent = grip.value;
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
        disabled={isDisabled}
        style={{ '--level': percent / 100 }}
        {...grip}
      />
      <span class="percent" aria-hidden="true">
        {percent}
      </span>
    </div>
  );
}
