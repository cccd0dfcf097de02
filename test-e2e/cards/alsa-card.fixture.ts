import { appendFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { compile } from './compile.fixture.js';

export interface CardSettings {
  /** By ALSA's names. */
  formats?: string;
  rate?: number;
  /** The most, and by default also the least. */
  channels?: number;
  leastChannels?: number;
  /** Its loudspeakers, as in `FL FR RL RR`. */
  map?: string;
  /** It cannot be opened. */
  openErrno?: number;
  /** After so many samples per channel it has one xrun, or with `faultErrno` every transfer fails. */
  faultAt?: number;
  faultErrno?: number;
  /** It runs past its buffer and reports nothing, as some plug-ins do. */
  hidesXruns?: 1;
}

/** An ALSA configuration that has only stand-ins for cards, which keep time and store what they play. */
export class AlsaCards {
  private readonly folder = mkdtempSync(join(tmpdir(), 'roc-alsa-'));
  /** For their clients, which then find no other card and no sound server. */
  readonly env = {
    ALSA_CONFIG_PATH: join(this.folder, 'alsa.conf'),
    PULSE_SERVER: `unix:${join(this.folder, 'none')}`,
    JACK_DEFAULT_SERVER: `roc-none-${process.pid}`,
  };
  private count = 0;

  static async build() {
    const cards = new AlsaCards();
    const library = join(cards.folder, 'standin.so');
    await compile('alsa-card.fixture.cc', '-shared', '-fPIC', '-DPIC', '-o', library, '-lasound');
    cards.configure(`pcm_type.standin { lib "${library}" }`);
    return cards;
  }

  configure(text: string) {
    appendFileSync(this.env.ALSA_CONFIG_PATH, `${text}\n`);
  }

  /** A card of the same name is replaced. */
  add(settings: CardSettings = {}, name = `card${this.count}`) {
    const path = join(this.folder, String(this.count++));
    const { channels = 2 } = settings;
    const all = { formats: 'FLOAT_LE', rate: 48_000, channels, leastChannels: channels, ...settings, path };
    const fields = Object.entries(all).map(([key, value]) => `${key} "${value}"`);
    this.configure(`pcm.!${name} { type standin ${fields.join(' ')} }`);
    return {
      name,
      uri: `alsa://${name}`,
      /** As in `S16_LE 48000 2`. */
      openedAs: () => readFileSync(`${path}.format`, 'utf8'),
      played: () => readFileSync(`${path}.out`),
      failedTransfers: () => readFileSync(`${path}.faults`).length,
      /** It captures these bytes over and over. */
      feed: (bytes: ArrayBufferView) => writeFileSync(`${path}.in`, bytes as Uint8Array),
    };
  }

  close() {
    rmSync(this.folder, { recursive: true, force: true });
  }
}
