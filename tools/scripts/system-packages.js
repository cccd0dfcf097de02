import { spawnSync } from 'node:child_process';
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { fail, IN_CI, run } from './workspace.js';

const header = (name) => ['g++', '-E', '-xc++', '-include', name, '/dev/null'];
const DECLARATIONS = "the addon's declarations against the real headers";

/** Debian packages that tests need, each with a command that succeeds only where it is installed. */
export const TEST_PACKAGES = [
  { name: 'ffmpeg', probe: ['ffmpeg', '-version'], suites: 'files checked against ffmpeg' },
  { name: 'sox', probe: ['sox', '--version'], suites: 'files checked against sox' },
  {
    name: 'libsndfile1',
    probe: ['sh', '-c', '/sbin/ldconfig -p | grep -q libsndfile.so.1 || brew list libsndfile'],
    suites: 'the formats of libsndfile',
  },
  { name: 'flac', probe: ['flac', '--version'], suites: 'FLAC of 32 bits' },
  {
    name: 'libsox-fmt-mp3',
    probe: ['sox', '-n', '-t', 'mp3', '-', 'trim', '0', '0.01'],
    suites: 'MP3 written by sox',
  },
  {
    name: 'libvorbisenc2',
    probe: ['sh', '-c', '/sbin/ldconfig -p | grep -q libvorbisenc.so.2 || brew list libvorbis'],
    suites: 'Vorbis over RTP',
  },
  { name: 'gstreamer1.0-tools', probe: ['gst-launch-1.0', '--version'], suites: 'streams to and from GStreamer' },
  {
    name: 'gstreamer1.0-plugins-base',
    probe: ['gst-inspect-1.0', '--exists', 'vorbisenc'],
    suites: 'Vorbis with GStreamer',
  },
  {
    name: 'gstreamer1.0-plugins-good',
    probe: ['gst-inspect-1.0', '--exists', 'rtpvorbispay'],
    suites: 'RTP with GStreamer',
  },
  { name: 'python3-gi', probe: ['/usr/bin/python3', '-c', 'import gi'], suites: "GStreamer's RTSP server" },
  {
    name: 'gir1.2-gst-rtsp-server-1.0',
    probe: ['/usr/bin/python3', '-c', 'import gi; gi.require_version("GstRtspServer", "1.0")'],
    suites: "GStreamer's RTSP server",
  },
  { name: 'iproute2', probe: ['ip', '-V'], suites: 'multicast and broadcast, in a network namespace' },
  { name: 'nftables', probe: ['/usr/sbin/nft', '--version'], suites: 'a conference through NAT' },
  { name: 'pulseaudio', probe: ['pulseaudio', '--version'], suites: 'devices on PulseAudio' },
  { name: 'pulseaudio-utils', probe: ['pactl', '--version'], suites: 'devices on both sound servers' },
  { name: 'pipewire', probe: ['pipewire', '--version'], suites: 'devices on PipeWire' },
  { name: 'wireplumber', probe: ['wireplumber', '--version'], suites: 'devices on PipeWire' },
  { name: 'jackd2', probe: ['jackd', '--version'], suites: 'devices on JACK' },
  {
    name: 'libasound2-plugins',
    probe: ['sh', '-c', 'ls /usr/lib*/alsa-lib /usr/lib/*/alsa-lib | grep -q pcm_pulse'],
    suites: 'ALSA through PulseAudio',
  },
  { name: 'libasound2-dev', probe: header('alsa/asoundlib.h'), suites: `ALSA's cards, and ${DECLARATIONS}` },
  { name: 'libjack-jackd2-dev', probe: header('jack/jack.h'), suites: `devices on JACK, and ${DECLARATIONS}` },
  { name: 'libpulse-dev', probe: header('pulse/pulseaudio.h'), suites: DECLARATIONS },
  { name: 'libvorbis-dev', probe: header('vorbis/vorbisenc.h'), suites: DECLARATIONS },
  { name: 'libsndfile1-dev', probe: header('sndfile.h'), suites: DECLARATIONS },
  { name: 'icecast2', probe: ['icecast2', '-v'], suites: 'Internet radio', isService: true },
  { name: 'openssl', probe: ['openssl', 'version'], suites: 'a file over HTTPS' },
  { name: 'mpd', probe: ['mpd', '--version'], suites: 'a music player that writes into a pipe' },
  { name: 'chromium-headless-shell', probe: ['chromium-headless-shell', '--version'], suites: "rocd's admin page" },
  { name: 'curl', probe: ['curl', '--version'], suites: 'rocd beyond loopback, in a network namespace' },
];

export const FORMAT_PACKAGES = [
  { name: 'clang-format', probe: ['clang-format', '--version'], suites: 'the C++ format' },
];

const isMissing = ({ probe: [program, ...args] }) => spawnSync(program, args, { stdio: 'ignore' }).status !== 0;
const namesOf = (packages) => packages.map(({ name }) => name);

/** Debian asks this program before it starts a service. One that the machine has already is left to decide. */
const SERVICE_POLICY = '/usr/sbin/policy-rc.d';

/** Tests run servers of their own on loopback, so a package's service must start neither now nor at boot. */
function withoutStarting(services, install) {
  const needsPolicy = services.length > 0 && !existsSync(SERVICE_POLICY);
  if (needsPolicy) {
    const script = `#!/bin/sh\nfor word; do case $word in ${services.join('|')}) exit 101;; esac; done\n`;
    writeFileSync(SERVICE_POLICY, script, { mode: 0o755 });
  }
  try {
    install();
  } finally {
    if (needsPolicy) rmSync(SERVICE_POLICY);
  }
  for (const service of services) {
    if (existsSync(`/etc/init.d/${service}`)) run('update-rc.d', [service, 'disable']);
    else run('systemctl', ['disable', service]);
  }
}

/** Installs what is missing when run as root on Debian. Returns what is still missing. */
function installPackages(packages) {
  const missing = packages.filter(isMissing);
  if (missing.length === 0 || process.getuid?.() !== 0 || isMissing({ probe: ['apt-get', '--version'] }))
    return missing;
  console.log(`Installing Debian packages: ${namesOf(missing).join(', ')}`);
  const apt = (...args) => run('apt-get', ['-qq', ...args], { DEBIAN_FRONTEND: 'noninteractive' });
  apt('update');
  const services = namesOf(missing.filter(({ isService }) => isService));
  withoutStarting(services, () => apt('install', '--yes', '--no-install-recommends', ...namesOf(missing)));
  return missing.filter(isMissing);
}

/** The same for a command that can do nothing without them. */
export function insistOnPackages(packages) {
  const names = namesOf(installPackages(packages)).join(' ');
  if (names) fail(`packages are missing. Install them with: sudo apt-get install ${names}`);
}

/** Installs what is missing when run as root; otherwise says what is skipped, which CI does not allow. Returns the missing. */
export function requirePackages(packages) {
  const missing = installPackages(packages);
  if (missing.length === 0) return missing;

  console.error(`Missing packages. Install them with: sudo apt-get install ${namesOf(missing).join(' ')}`);
  if (IN_CI) process.exit(1);
  for (const { name, suites } of missing) console.error(`  skipped without ${name}: ${suites}`);
  return missing;
}
