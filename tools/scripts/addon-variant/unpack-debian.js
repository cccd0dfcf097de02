import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { exitOnFailure, run } from '../workspace.js';

const KEYRING = '/usr/share/keyrings/debian-archive-keyring.gpg';
export const KEYRING_PACKAGE = { name: 'debian-archive-keyring', probe: ['test', '-f', KEYRING] };
/** Debian 13 is the first release with Node 20, and with a Wine whose WASAPI has loopback. */
const RELEASE = 'trixie';

/** The one that this machine's apt uses. */
function findMirror() {
  const query = ['indextargets', '--format', '$(REPO_URI)', 'Label: Debian'];
  const ask = () => execFileSync('apt-get', query, { encoding: 'utf8' }).split('\n')[0];
  const mirror = ask() || (run('apt-get', ['-qq', 'update']), ask());
  if (mirror) return mirror;
  console.error("apt knows no mirror of Debian. Run this on Debian, after 'apt-get update'.");
  process.exit(1);
}

/** Unpacks Debian's packages and all that they need into `folder`, once. apt gets a state of its own, and installs nothing. */
export function unpackDebian(folder, architecture, names) {
  if (existsSync(folder)) return;
  const scratch = `${folder}.partial`;
  const at = (path) => join(scratch, path);
  rmSync(scratch, { recursive: true, force: true });
  for (const path of ['lists/partial', 'cache/archives/partial', 'parts']) mkdirSync(at(path), { recursive: true });
  writeFileSync(at('sources.list'), `deb [signed-by=${KEYRING}] ${findMirror()} ${RELEASE} main\n`);
  writeFileSync(at('status'), '');

  const settings = {
    'APT::Architecture': architecture,
    'APT::Architectures': architecture,
    'Debug::NoLocking': 'true',
    'Dir::Cache': at('cache'),
    'Dir::Etc::SourceList': at('sources.list'),
    'Dir::Etc::SourceParts': at('parts'),
    'Dir::State::Lists': at('lists'),
    'Dir::State::Status': at('status'),
  };
  const flags = Object.entries(settings).flatMap((pair) => ['-o', pair.join('=')]);
  console.log(`Fetching ${names.join(', ')} for ${architecture} from Debian 13`);
  exitOnFailure(run('apt-get', ['-qq', ...flags, 'update']));
  exitOnFailure(run('apt-get', ['-qq', ...flags, 'install', '--download-only', '--no-install-recommends', ...names]));

  for (const name of readdirSync(at('cache/archives')).filter((name) => name.endsWith('.deb'))) {
    exitOnFailure(run('dpkg-deb', ['--extract', at(`cache/archives/${name}`), at('root')]));
  }
  symlinkSync('usr/lib', at('root/lib'));
  renameSync(at('root'), folder);
  rmSync(scratch, { recursive: true });
}
