import { installAdvice } from '@roc/core';
import { ENCODINGS, LibrarySink, planEncoding, PRIORITY, type Container } from '@roc/formats';
import { loadSndfile } from '@roc/native';
import type { FileDriver } from '../file-driver.js';
import { requireLibrary } from './require-library.js';

/** Mono at this rate is what every format can hold. */
const TRIAL_RATE = 8000;

/** The library can be built without its codecs, and only opening a file tells for certain. */
function whyUnavailable({ name, code }: Container, subformat: string): string | undefined {
  const library = loadSndfile(installAdvice('libsndfile'));
  if (typeof library === 'string') return `no encoder, as ${library}`;
  const encoder = new library.Encoder();
  const failure = encoder.open(code | ENCODINGS[subformat].code, TRIAL_RATE, 1, 0, 1);
  encoder.close();
  return failure && `this libsndfile lacks the codec for ${name}; install libsndfile 1.1 or later, with its codecs`;
}

export function writingDrivers(container: Container): FileDriver[] {
  const { name, extensions, subformats } = container;
  if (subformats === undefined) return [];
  const driver: FileDriver = {
    kind: 'file',
    name,
    priority: PRIORITY,
    extensions,
    subformats,
    whyUnavailable: () => whyUnavailable(container, subformats[0]),
    checkSink: (request, seekable) =>
      planEncoding(requireLibrary(), container, request, seekable).openEncoder().close(),
    async openSink(output, request) {
      const { spec, logger } = request;
      const plan = planEncoding(requireLibrary(), container, request, output.seekable);
      if (plan.losesLayout) {
        logger.warn(`${name} cannot record that the channels are ${spec.channels.name}; wav, aiff and caf can`);
      }
      return LibrarySink.open(output, spec, plan);
    },
  };
  return [driver];
}
