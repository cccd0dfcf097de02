import { readFileSync } from 'node:fs';

const INSTALLERS = {
  debian: 'sudo apt install',
  fedora: 'sudo dnf install',
  arch: 'sudo pacman -S',
  alpine: 'apk add',
  darwin: 'brew install',
  win32: 'winget install',
};
type System = keyof typeof INSTALLERS;

/** Each system's packages. `dlls` is what Windows needs of a library that winget does not have. */
const PACKAGES = {
  ffmpeg: {
    debian: 'ffmpeg',
    fedora: 'ffmpeg-free',
    arch: 'ffmpeg',
    alpine: 'ffmpeg',
    darwin: 'ffmpeg',
    win32: 'Gyan.FFmpeg',
  },
  libsndfile: {
    debian: 'libsndfile1',
    fedora: 'libsndfile',
    arch: 'libsndfile',
    alpine: 'libsndfile',
    darwin: 'libsndfile',
    dlls: 'sndfile.dll',
  },
  libvorbis: {
    debian: 'libvorbis0a libvorbisenc2',
    fedora: 'libvorbis',
    arch: 'libvorbis',
    alpine: 'libvorbis',
    darwin: 'libvorbis',
    dlls: 'ogg.dll, vorbis.dll and vorbisenc.dll',
  },
  libpulse: { debian: 'libpulse0', fedora: 'pulseaudio-libs', arch: 'libpulse', alpine: 'libpulse' },
  libjack: { debian: 'libjack-jackd2-0', fedora: 'jack-audio-connection-kit', arch: 'jack2', alpine: 'jack' },
  // Debian's library is libasound2 or libasound2t64, by release. alsa-utils brings the right one.
  libasound: { debian: 'alsa-utils', fedora: 'alsa-lib', arch: 'alsa-lib', alpine: 'alsa-lib' },
  "PulseAudio's modules": { debian: 'pulseaudio', fedora: 'pulseaudio', arch: 'pulseaudio', alpine: 'pulseaudio' },
  "PipeWire's modules": {
    debian: 'libpipewire-0.3-modules libspa-0.2-modules',
    fedora: 'pipewire-libs',
    arch: 'pipewire-audio',
    alpine: 'pipewire',
  },
} satisfies Record<string, Partial<Record<System | 'dlls', string>>>;

/** @internal */
export type Installable = keyof typeof PACKAGES;

let ownOsRelease: string | undefined;

function readOsRelease(): string {
  for (const path of ['/etc/os-release', '/usr/lib/os-release']) {
    try {
      return readFileSync(path, 'utf8');
    } catch {
      // With neither file, the advice names no package.
    }
  }
  return '';
}

/** A derivative names its parents in ID_LIKE. Some of Ubuntu's name only Ubuntu. */
function distributionOf(osRelease: string): System | undefined {
  const ids = [...osRelease.matchAll(/^ID(?:_LIKE)?=(.*)$/gm)].flatMap(([, value]) => value.split(/["'\s]+/));
  if (ids.includes('ubuntu')) return 'debian';
  return (['debian', 'fedora', 'arch', 'alpine'] as const).find((id) => ids.includes(id));
}

/**
 * The end of a message about something that is missing, in the running system's own terms, such as
 * `install it with: sudo dnf install libsndfile`.
 * @internal
 */
export function installAdvice(what: Installable, platform: string = process.platform, osRelease?: string): string {
  const system =
    platform === 'darwin' || platform === 'win32'
      ? platform
      : distributionOf(osRelease ?? (ownOsRelease ??= readOsRelease()));
  const packages: Partial<Record<System | 'dlls', string>> = PACKAGES[what];
  if (system && packages[system]) return `install it with: ${INSTALLERS[system]} ${packages[system]}`;
  if (system === 'win32' && packages.dlls) return `install ${what}, with ${packages.dlls} in a folder on the PATH`;
  return `install ${what} with your system's package manager`;
}
