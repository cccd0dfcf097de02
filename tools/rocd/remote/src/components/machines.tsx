import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { House } from '../house/house.js';
import type { Labelled, LabelledContents } from '../model/labels.js';
import type { Invitation, Peer } from '../model/schemas.js';
import { Confirm } from './confirm.js';
import { useAttempt } from './use-attempt.js';

const clock = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' });

export function Machines({ house, contents }: { house: House; contents: LabelledContents }): VNode {
  const [invitation, setInvitation] = useState<Invitation>();
  const [leaving, setLeaving] = useState<Labelled<Peer>>();
  const [fault, attempt] = useAttempt();
  const inviter = useRef<HTMLButtonElement>(null);

  function describe(peer: Peer): string {
    const rooms = contents.rooms.filter((room) => room.peer_uid === peer.peer_uid).map((room) => room.label);
    return [peer.self && 'This machine', !peer.online && 'Offline', rooms.join(', ') || 'No room']
      .filter(Boolean)
      .join(' · ');
  }

  function afterRemoval(isDone: boolean): void {
    setLeaving(undefined);
    if (!isDone) return;
    // A removal ends all invitations, and takes away the button that had the focus.
    setInvitation(undefined);
    inviter.current?.focus();
  }

  return (
    <section aria-labelledby="machines">
      <h3 id="machines">Machines</h3>
      <ul class="rows">
        {contents.peers.map((peer) => (
          <li key={peer.peer_uid} class="row">
            <span>
              <bdi>{peer.label}</bdi>
              <small>{describe(peer)}</small>
            </span>
            {!peer.self && (
              <button class="key risky" aria-label={`Remove ${peer.label}`} onClick={() => setLeaving(peer)}>
                Remove
              </button>
            )}
          </li>
        ))}
      </ul>
      <button
        ref={inviter}
        class="key primary"
        onClick={() => void attempt(async () => setInvitation(await house.call<Invitation>('POST', '/invitations')))}
      >
        Add a machine
      </button>
      <p class="error" role="alert">
        {fault}
      </p>
      <div class="invitation" role="status">
        {invitation && (
          <>
            <p>Run this on the new machine, with the name of its room:</p>
            <code class="command">
              rocd --room "New room" --join <strong>{invitation.code}</strong>
            </code>
            <p class="hint">
              The code works on any number of machines until {clock.format(new Date(invitation.expires_at))}.
            </p>
          </>
        )}
      </div>
      {leaving && (
        <Confirm
          title="Remove this machine?"
          action="Remove"
          onConfirm={() => house.call('DELETE', `/peers/${leaving.peer_uid}`)}
          onClose={afterRemoval}
        >
          <strong>
            <bdi>{leaving.label}</bdi>
          </strong>{' '}
          leaves the house with its rooms and sources. It needs a new code to come back.
        </Confirm>
      )}
    </section>
  );
}
