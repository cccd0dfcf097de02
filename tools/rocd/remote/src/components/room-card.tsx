import type { VNode } from 'preact';
import { useId, useRef, useState } from 'preact/hooks';
import { gainAt } from '#admin/model/fader-scale.js';
import type { House } from '../house/house.js';
import type { Labelled } from '../model/labels.js';
import { activityOf, troubleOf } from '../model/room-words.js';
import type { Room, Source } from '../model/schemas.js';
import { Fader } from './fader.js';
import { Icon } from './icon.js';
import { RoomForm } from './room-form.js';
import { SourceSelect } from './source-select.js';

interface Props {
  house: House;
  room: Labelled<Room>;
  sources: Labelled<Source>[];
  isAdmin: boolean;
  isLive: boolean;
}

export function RoomCard({ house, room, sources, isAdmin, isLive }: Props): VNode {
  const id = useId();
  const [isOpen, setOpen] = useState(false);
  const opener = useRef<HTMLButtonElement>(null);
  const isDisabled = !isLive || !room.online;
  const trouble = troubleOf(room);

  function close(): void {
    setOpen(false);
    opener.current?.focus();
  }

  return (
    <article class={`card ${room.state}`} aria-labelledby={id}>
      <header>
        <h2 id={id} dir="auto">
          {room.label}
        </h2>
        <SourceSelect
          of={room.label}
          sources={sources}
          value={room.source}
          mayOpenInputs={isAdmin}
          isDisabled={isDisabled}
          onChoose={(source) => house.edit(room.room_uid, { source })}
        />
      </header>
      {(!trouble || (room.state === 'out_of_step' && room.title)) && (
        <p class="activity">
          <bdi>{activityOf(room)}</bdi>
        </p>
      )}
      {trouble && (
        <p class="trouble">
          <strong>{trouble.heading}.</strong> <bdi>{trouble.reason}</bdi>
        </p>
      )}
      <div class="controls">
        <Fader
          of={room.label}
          gain={room.volume}
          isMuted={room.mute}
          isDisabled={isDisabled}
          onVolume={(percent) => house.edit(room.room_uid, { volume: gainAt(percent) })}
          onMute={(mute) => house.edit(room.room_uid, { mute })}
        />
        <button
          ref={opener}
          class="round"
          aria-label={`Settings of ${room.label}`}
          aria-expanded={isOpen}
          disabled={isDisabled && !isOpen}
          onClick={() => setOpen(!isOpen)}
        >
          <Icon name="more" />
        </button>
      </div>
      {isOpen && <RoomForm house={house} room={room} onClose={close} />}
    </article>
  );
}
