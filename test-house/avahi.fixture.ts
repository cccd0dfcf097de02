import { writeFileSync } from 'node:fs';
import { hasProgram, type LanMachine } from '@roc/test-support';
import { expect } from 'vitest';
import { scratchFolder, start } from '../test-e2e/programs.fixture.js';
import { HAS_LAN, startReading, until } from './lan.fixture.js';

export const hasAvahi = () => HAS_LAN && ['/usr/sbin/avahi-daemon', 'avahi-browse', 'dbus-daemon'].every(hasProgram);

/** With a bus, a /run and users of its own, so that it meets no avahi of the real machine, and needs no real root. */
export async function startAvahi(machine: LanMachine) {
  const at = scratchFolder();
  const env = { DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${at('bus')}` };
  const files = {
    passwd: 'root:x:0:0::/:/bin/false\navahi:x:0:0::/:/bin/false\n',
    group: 'avahi:x:0:\n',
    'avahi.conf': '[server]\nuse-ipv6=no\n',
    'bus.conf': `<busconfig><listen>${env.DBUS_SYSTEM_BUS_ADDRESS}</listen><policy context="default">
      <allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy></busconfig>`,
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(at(name), text);
  const bus = startReading(machine, 'dbus-daemon', [`--config-file=${at('bus.conf')}`, '--print-address']);
  await until(() => expect(bus.lines, bus.stderr).toHaveLength(1));
  const script = `
    mount -t tmpfs none /run; mount --bind ${at('passwd')} /etc/passwd; mount --bind ${at('group')} /etc/group
    exec /usr/sbin/avahi-daemon --no-drop-root --no-chroot --no-rlimits -f ${at('avahi.conf')}`;
  const daemon = start('unshare', ['--mount', 'sh', '-ec', script], { namespace: machine, env });
  await daemon.says(/startup complete/);
  return { daemon, run: (file: string, ...args: string[]) => startReading(machine, file, args, env) };
}
