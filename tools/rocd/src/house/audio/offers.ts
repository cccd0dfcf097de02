import { LONGEST_NAME, MOST_SOURCES, type SourceSettings, type SourceStatus } from '../../api/house-schemas.js';
import type { DeclaredSource } from '../../config/declared-sources.js';
import type { SystemDevice } from '../../sound/sound-system.js';
import { derivedUid } from '../../state/uid.js';
import type { Tuning } from '../../streams/stream-plan.js';
import { shortened } from '../shortened.js';
import { PCM_AT_48K } from './stream-recipes.js';

/** Something of this machine that rooms can play. Its name and `video` hold until the API changes them. */
export interface Offer extends SourceSettings {
  readonly key: string;
  readonly kind: SourceStatus['kind'];
  readonly uri: string;
  readonly codec: string;
  readonly tuning?: Tuning;
  readonly mpd?: DeclaredSource['mpd'];
}

/** `outputs` are the system names of the sinks that rooms play to. Their monitors would howl, and are left out. */
export function listOffers(
  declared: readonly DeclaredSource[],
  devices: readonly SystemDevice[],
  outputs: readonly string[],
): Offer[] {
  const speakers = devices.filter(({ type, virtualUid }) => type === 'sink' && virtualUid !== undefined);
  const inputs = devices.filter(
    ({ type, systemName, virtualUid }) =>
      type === 'source' && virtualUid === undefined && !outputs.some((output) => systemName === `${output}.monitor`),
  );
  return [...declared.map(declaredOffer), ...[...speakers, ...inputs].map(deviceOffer)].slice(0, MOST_SOURCES);
}

function deviceOffer({ type, systemName, displayName, uri }: SystemDevice): Offer {
  const name = shortened(displayName, LONGEST_NAME) ?? 'Unnamed';
  const kind = type === 'sink' ? 'speaker' : 'input';
  return { key: derivedUid(type, systemName), kind, name, video: false, uri, codec: PCM_AT_48K };
}

function declaredOffer({ name, kind, target, encoding, mpd, shuffle, video, codec }: DeclaredSource): Offer {
  const tunings: Record<DeclaredSource['kind'], Tuning> = {
    // `io_latency` is for sound cards. A pipe and a station need their own, longer defaults.
    pipe: { openOptions: { ioLatency: undefined, keepTrying: true, ...encoding } },
    radio: { openOptions: { ioLatency: undefined } },
    folder: { loop: true, openOptions: { ioLatency: undefined, shuffle } },
    playlist: { loop: true, openOptions: { ioLatency: undefined, shuffle } },
  };
  const usualCodec = encoding?.rate === 48_000 ? PCM_AT_48K : 'pcm';
  return {
    key: derivedUid(kind, target),
    kind,
    name,
    video,
    uri: target,
    codec: codec ?? usualCodec,
    tuning: tunings[kind],
    mpd,
  };
}
