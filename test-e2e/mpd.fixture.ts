import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { expect, vi } from 'vitest';
import { start } from './programs.fixture.js';

/** A real MPD that writes into the pipe `at('fifo')`. It listens only on a Unix socket beside that. */
export function prepareMpd(at: (name: string) => string) {
  const output = `audio_output {\ntype "fifo"\nname "house"\npath "${at('fifo')}"\nformat "44100:16:2"\n}`;
  writeFileSync(at('mpd.conf'), `bind_to_address "${at('socket')}"\nzeroconf_enabled "no"\n${output}\n`);
  const tell = async (command: string) => {
    const client = connect(at('socket'));
    await once(client, 'data');
    client.write(`${command}\n`);
    expect(String(await once(client, 'data'))).toBe('OK\n');
    client.destroy();
  };
  /** With the files `at('TRACK.wav')` in its queue. */
  const startMpd = async (...tracks: (number | string)[]) => {
    const mpd = start('mpd', ['--no-daemon', '--stderr', at('mpd.conf')]);
    await vi.waitFor(() => tell('ping'), { timeout: 30_000, interval: 50 });
    for (const track of tracks) await tell(`add file://${at(`${track}.wav`)}`);
    return mpd;
  };
  return { tell, startMpd };
}
