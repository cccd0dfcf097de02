import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { ConnectionMetrics } from '../model/schemas.js';

const MAX_PERCENT = 1600;

interface Props {
  session: ConnectionMetrics;
  onVolume: (volume: number) => void;
  onTurnAway: () => void;
}

/** The volume of one sender, and the key that turns it away. */
export function SessionControls({ session, onVolume, onTurnAway }: Props): VNode {
  // The metrics come five times a second, and must not replace what is being typed.
  const [typed, setTyped] = useState<string>();
  const title = session.name ?? session.address;
  return (
    <span class="session-controls">
      <input
        type="number"
        min={0}
        max={MAX_PERCENT}
        required
        aria-label={`Volume of ${title}, in percent`}
        value={typed ?? Math.round(100 * (session.volume ?? 1))}
        onInput={({ currentTarget }) => setTyped(currentTarget.value)}
        onChange={({ currentTarget: input }) => input.reportValidity() && onVolume(input.valueAsNumber / 100)}
        onBlur={() => setTyped(undefined)}
      />
      <button class="key" aria-label={`Turn away ${title}`} onClick={onTurnAway}>
        Turn away
      </button>
    </span>
  );
}
