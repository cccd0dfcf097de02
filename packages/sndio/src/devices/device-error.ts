import { installAdvice, quote, RocError } from '@roc/core';
import { describeEngine } from '@roc/native';
import type { SoundSystem } from './sound-systems.js';

/** The cause and the remedy, for the addon's word on a failure. */
export function deviceError({ name, title, library }: SoundSystem, failure: string, device = 'default'): RocError {
  const named = device === 'default' ? 'default device' : `device ${quote(device)}`;
  const other = 'name another device, or a file';
  switch (failure) {
    case 'no addon':
      return new RocError('UNSUPPORTED', `it needs the addon, and the engine is ${describeEngine()}`);
    case 'no library':
      return new RocError(
        'UNSUPPORTED',
        `the library of ${title} is missing; ${library ? installAdvice(library) : 'install it'}`,
      );
    case 'no server':
      return new RocError('NOT_FOUND', `no ${title} server is running; start one`);
    case 'no device':
      return new RocError('NOT_FOUND', `${title} has no ${named}; ${other}`);
    case 'no clock':
      return new RocError('NOT_FOUND', `${title}'s ${named} is not a sound card, as it keeps no time; ${other}`);
    case 'denied':
      return new RocError(
        'PERMISSION_DENIED',
        `the ${title} server denies access; run as the user who owns it, or point PULSE_COOKIE at a copy of its cookie`,
      );
    case 'forbidden': {
      const remedy = name === 'alsa' ? 'add the user to the group audio' : "allow it in the system's privacy settings";
      return new RocError('PERMISSION_DENIED', `this user has no permission to open ${title}'s ${named}; ${remedy}`);
    }
    case 'busy':
      return new RocError(
        'IO_FAILURE',
        `${title}'s ${named} is busy; close the program that holds it, or go through that sound server`,
      );
    case 'no format':
      return new RocError('IO_FAILURE', `${title}'s ${named} takes no interleaved PCM; use plughw: in place of hw:`);
    case 'no room':
      return new RocError(
        'IO_FAILURE',
        `${title} turns the connection away: it takes 64 clients, and each open device is one; close devices or programs`,
      );
    case 'no answer':
      return new RocError('IO_FAILURE', `${title} does not answer; restart it`);
    default:
      return new RocError(
        'IO_FAILURE',
        `${title} cannot open its ${named} (${failure}); try another encoding, or ${other}`,
      );
  }
}
