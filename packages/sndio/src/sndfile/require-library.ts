import { installAdvice, RocError } from '@roc/core';
import { loadSndfile, type Sndfile } from '@roc/native';

export function requireLibrary(): Sndfile {
  const library = loadSndfile(installAdvice('libsndfile'));
  if (typeof library === 'string') throw new RocError('UNSUPPORTED', library);
  return library;
}
