import { writeFileSync } from 'node:fs';
import { expect, vi } from 'vitest';
import { freePorts } from './free-ports.fixture.js';
import { scratchFolder, start } from './programs.fixture.js';

const PATIENTLY = { timeout: 30_000, interval: 50 };

/** Starts Icecast on loopback. It goes when the test ends. */
export async function startIcecast() {
  const [port] = await freePorts(1);
  const at = scratchFolder();
  // Icecast refuses to run as root.
  const owner = process.getuid() === 0 ? '<changeowner><user>nobody</user><group>nogroup</group></changeowner>' : '';
  writeFileSync(
    at('icecast.xml'),
    `<icecast>
      <limits><sources>8</sources><burst-size>65535</burst-size></limits>
      <authentication><source-password>test</source-password></authentication>
      <listen-socket><port>${port}</port><bind-address>127.0.0.1</bind-address></listen-socket>
      <paths><webroot>/usr/share/icecast2/web</webroot><adminroot>/usr/share/icecast2/admin</adminroot></paths>
      <logging><accesslog>-</accesslog><errorlog>-</errorlog><loglevel>3</loglevel></logging>
      <security>${owner}</security>
    </icecast>`,
  );
  const server = start('icecast2', ['-c', at('icecast.xml')]);
  await server.says(/server started/);
  const origin = `http://127.0.0.1:${port}`;
  return {
    /** Puts a tone on the air, and gives its URL. `encoding` is for ffmpeg. */
    async broadcast(mount: string, hz: number, type: string, encoding: string[]) {
      const input = ['-v', 'error', '-re', '-f', 'lavfi', '-i', `sine=${hz}:r=44100`, '-ac', '2'];
      start('ffmpeg', [
        ...input,
        ...encoding,
        '-content_type',
        type,
        `icecast://source:test@127.0.0.1:${port}/${mount}`,
      ]);
      await server.says(new RegExp(`listener count on /${mount} now`));
      return `${origin}/${mount}`;
    },
    async setTitle(mount: string, title: string) {
      const query = new URLSearchParams({ mount: `/${mount}`, mode: 'updinfo', charset: 'UTF-8', song: title });
      const headers = { authorization: `Basic ${btoa('source:test')}` };
      const update = async () => (await fetch(`${origin}/admin/metadata?${query}`, { headers })).text();
      await vi.waitFor(async () => expect(await update()).toContain('successful'), PATIENTLY);
    },
  };
}
