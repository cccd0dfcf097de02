import type { VNode } from 'preact';
import { useId, useState } from 'preact/hooks';
import type { House } from '../house/house.js';
import type { Labelled } from '../model/labels.js';
import { changesOf, draftOf, type RoomDraft } from '../model/room-draft.js';
import type { Room } from '../model/schemas.js';
import { Icon } from './icon.js';
import { useAttempt } from './use-attempt.js';

const CHANNELS = { '': 'Stereo', left: 'Left only', right: 'Right only' };

export function RoomForm({ house, room, onClose }: { house: House; room: Labelled<Room>; onClose: () => void }): VNode {
  const hintId = useId();
  const [opened] = useState(draftOf(room));
  const [draft, setDraft] = useState(opened);
  const [fault, attempt] = useAttempt();
  const bound = (
    key: keyof RoomDraft,
  ): { value: string; onInput: (event: { currentTarget: { value: string } }) => void } => ({
    value: draft[key],
    onInput: ({ currentTarget: { value } }) => setDraft((before) => ({ ...before, [key]: value })),
  });

  async function save(event: Event): Promise<void> {
    event.preventDefault();
    if (await attempt(() => house.call('PUT', `/rooms/${room.room_uid}`, changesOf(opened, draft)))) onClose();
  }

  return (
    <form
      class="room-form"
      aria-label={`Settings of ${room.label}`}
      onSubmit={(event) => void save(event)}
      onKeyDown={(event) => event.key === 'Escape' && onClose()}
    >
      <label class="field wide">
        Name
        <input type="text" dir="auto" autocomplete="off" {...bound('name')} />
      </label>
      <label class="field">
        Channel
        <select {...bound('channel')}>
          {Object.entries({ [opened.channel]: opened.channel, ...CHANNELS })
            .sort()
            .map(([value, text]) => (
              <option key={value} value={value}>
                {text}
              </option>
            ))}
        </select>
        <Icon name="down" />
      </label>
      <label class="field">
        Speaker delay (ms)
        <input
          type="text"
          inputMode="decimal"
          autocomplete="off"
          placeholder="0"
          aria-describedby={hintId}
          {...bound('delayMs')}
        />
      </label>
      <p id={hintId} class="hint wide">
        If this room sounds later than the others, as a soundbar or a Bluetooth speaker can, raise the delay until the
        echo is gone.
      </p>
      <p class="error wide" role="alert">
        {fault}
      </p>
      <footer class="wide">
        <button type="button" class="key" onClick={onClose}>
          Cancel
        </button>
        <button class="key primary">Save</button>
      </footer>
    </form>
  );
}
