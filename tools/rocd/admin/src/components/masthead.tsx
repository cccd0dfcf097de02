import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import type { Daemon, Link } from '../daemon/daemon.js';
import { useWatched } from '../daemon/watched.js';
import type { Status } from '../model/schemas.js';
import { Icon } from './icon.js';

const SERVERS = { pulseaudio: 'PulseAudio', pipewire: 'PipeWire', none: 'No sound server' };
const LINKS = { connecting: 'Connecting', lost: 'Offline', locked: 'Locked', refused: 'Locked' };

export function Masthead({ daemon, link, status }: { daemon: Daemon; link: Link; status?: Status }): VNode {
  const server = status?.sound_server.kind ?? 'none';
  const tone = link === 'lost' ? 'bad' : link !== 'live' ? '' : server === 'none' ? 'warn' : 'good';
  const isSignedIn = link === 'live' && daemon.api.hasToken;
  const isInHouse = useWatched(daemon.isInHouse);
  const machine = status?.machine_name;
  useEffect(() => void (document.title = machine ? `${machine} · rocd` : 'rocd'), [machine]);

  /** A link cannot carry the token. */
  async function openMetrics(event: Event): Promise<void> {
    if (!isSignedIn) return;
    event.preventDefault();
    const text = await daemon.api.request('GET', '/metrics').then((response) => response.text(), String);
    location.assign(URL.createObjectURL(new Blob([text], { type: 'text/plain;charset=utf-8' })));
  }

  return (
    <header class="masthead">
      <h1>
        <Icon name="logo" />
        rocd {machine && <bdi title={machine}>{machine}</bdi>}
      </h1>
      <span class="version">{status?.version}</span>
      <p class={`lamp ${tone}`} role="status">
        {link === 'live' ? SERVERS[server] : LINKS[link]}
      </p>
      <nav aria-label="More">
        {isInHouse && <a href="/">Rooms</a>}
        <a href="/swagger/index.html">API docs</a>
        <a href="/metrics" onClick={(event) => void openMetrics(event)}>
          Metrics
        </a>
        {isSignedIn && <button onClick={() => daemon.setToken('')}>Lock</button>}
      </nav>
    </header>
  );
}
