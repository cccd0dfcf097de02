import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { House } from '../house/house.js';
import type { LabelledContents } from '../model/labels.js';
import { newsOf } from '../model/room-words.js';
import { GroupFader } from './group-fader.js';
import { Message } from './message.js';
import { RoomCard } from './room-card.js';
import { SourceSelect } from './source-select.js';

interface Props {
  house: House;
  contents: LabelledContents;
  isAdmin: boolean;
  isLive: boolean;
}

export function Rooms({ house, contents: { rooms, sources }, isAdmin, isLive }: Props): VNode {
  // The number makes a screen reader say the same words a second time.
  const [news, setNews] = useState({ number: 0, text: '' });
  const known = useRef(rooms);
  const focused = document.activeElement;
  useLayoutEffect(() => {
    const text = newsOf(known.current, rooms);
    if (text) setNews({ number: news.number + 1, text });
    known.current = rooms;
    // A room that is renamed moves in the list, which takes the focus from it.
    if (focused instanceof HTMLElement && document.activeElement === document.body) focused.focus();
  }, [rooms]);

  const online = rooms.filter((room) => room.online);
  const played = new Set(online.map((room) => room.source));
  const isDisabled = !isLive || online.length === 0;
  const groups = sources
    .map((source) => ({ source, members: online.filter((room) => room.source === source.source_uid) }))
    .filter(({ members }) => members.length > 1 && members.length < online.length);

  return (
    <>
      <p class="unseen" role="status">
        <span key={news.number}>{news.text}</span>
      </p>
      {rooms.length === 0 && (
        <Message title="No rooms yet">
          <p>A room is a machine with speakers. Start rocd on one, and give it a name:</p>
          <code class="command">rocd --room Kitchen</code>
        </Message>
      )}
      {rooms.length > 0 && !sources.some((source) => isAdmin || source.kind !== 'input') && (
        <p class="notice">
          <strong>There is nothing to play yet.</strong> Add a music folder, a radio station or a music player under{' '}
          <code>sources</code> in the configuration file of any machine.
        </p>
      )}
      {rooms.length > 1 && (
        <section class="card all" aria-label="All rooms">
          <header>
            <h2>All rooms</h2>
            <SourceSelect
              of="all rooms"
              sources={sources}
              value={played.size === 1 ? online[0].source : undefined}
              mayOpenInputs={isAdmin}
              isDisabled={isDisabled}
              onChoose={(source) => online.forEach((room) => house.edit(room.room_uid, { source }))}
            />
          </header>
          <GroupFader house={house} of="all rooms" rooms={online} isDisabled={isDisabled} />
        </section>
      )}
      <div class="cards">
        {rooms.map((room) => (
          <RoomCard key={room.room_uid} house={house} room={room} sources={sources} isAdmin={isAdmin} isLive={isLive} />
        ))}
      </div>
      {/* These come and go with the rooms' sources. Above the rooms, they would move them under the finger. */}
      {groups.length > 0 && (
        <section aria-labelledby="together">
          <h2 id="together" class="caption">
            Playing together
          </h2>
          <div class="cards">
            {groups.map(({ source, members }) => (
              <div key={source.source_uid} class="card group">
                <h3 dir="auto">{source.label}</h3>
                <p class="activity">{members.map((room) => room.label).join(', ')}</p>
                <GroupFader
                  house={house}
                  of={`rooms that play ${source.label}`}
                  rooms={members}
                  isDisabled={isDisabled}
                />
              </div>
            ))}
          </div>
        </section>
      )}
    </>
  );
}
