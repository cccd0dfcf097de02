import type { VNode } from 'preact';
import type { Link } from '../house/house.js';
import type { Labelled } from '../model/labels.js';
import { pageLink } from '../model/page-link.js';
import type { Peer } from '../model/schemas.js';
import { Message } from './message.js';

interface Props {
  link: Link;
  peers: Labelled<Peer>[];
  phoneToken: string;
}

/** Says why the house cannot be steered from here, and what to do. */
export function LinkNotice({ link, peers, phoneToken }: Props): VNode | null {
  switch (link) {
    case 'live':
      return null;
    case 'connecting':
      return <p class="hint connecting">Connecting…</p>;
    case 'lost':
      return <Lost peers={peers} phoneToken={phoneToken} />;
    case 'removed':
      return (
        <Message title="This machine was removed from its house">
          <p>To bring it back, get a new code on a machine of the house. Then stop rocd here, and start it with:</p>
          <code class="command">rocd --join CODE</code>
        </Message>
      );
    case 'left':
      return (
        <Message title="This machine is in no house">
          <p>To start one, run this on it:</p>
          <code class="command">rocd --room Kitchen</code>
        </Message>
      );
    case 'locked':
    case 'refused':
      return (
        <Message title={link === 'locked' ? 'Scan the code to get in' : 'Scan a new code to get in'}>
          {link === 'refused' && <p>The code that let this phone in no longer works.</p>}
          <p>
            On a phone or a computer that already shows the rooms, press <strong>Add a phone</strong>, and point this
            phone’s camera at the code. Any machine of the house also shows it with:
          </p>
          <code class="command">rocd --phone</code>
          {matchMedia('(display-mode: standalone)').matches && <p>Then add the page to the home screen again.</p>}
        </Message>
      );
  }
}

function Lost({ peers, phoneToken }: Omit<Props, 'link'>): VNode {
  const self = peers.find((peer) => peer.self);
  const others = peers.flatMap((peer) => {
    const href = pageLink(peer.url, phoneToken);
    // The address of a member that was offline may be a stranger's by now, and the link has the token.
    return href && peer.online && !peer.self ? { ...peer, href } : [];
  });
  return (
    <div class="notice bad">
      <p>
        <strong>No connection.</strong> The machine {self && <bdi>{self.label}</bdi>} may be switched off, or you may be
        off its network. This page keeps trying.
        {others.length > 0 && ' You can also steer the house from another machine:'}
      </p>
      {others.length > 0 && (
        <p class="keys">
          {others.map(({ peer_uid, href, label }) => (
            <a key={peer_uid} class="key" href={href} dir="auto">
              {label}
            </a>
          ))}
        </p>
      )}
    </div>
  );
}
