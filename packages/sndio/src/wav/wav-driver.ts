import type { FileDriver } from '../file-driver.js';
import { refuseUnscaled } from '../sndfile/refuse-unscaled.js';
import { appendToWav } from './append-to-wav.js';
import { containerOf } from './chunk-walker.js';
import { openWavSink } from './open-wav-sink.js';
import { openWavSource } from './open-wav-source.js';
import { readWavOptions } from './read-wav-options.js';
import { WAV_SUBFORMAT_NAMES } from './wav-format.js';

const openSource: typeof openWavSource = async (reader, request) => {
  const source = await openWavSource(reader, request);
  return source && refuseUnscaled(source, reader.input.name);
};

export const wavDriver: FileDriver = {
  kind: 'file',
  name: 'wav',
  priority: -10,
  extensions: ['wav', 'wave'],
  subformats: ['f32', ...WAV_SUBFORMAT_NAMES.filter((name) => name !== 'f32')],
  recognizes: (head) => containerOf(head) !== undefined,
  openSource,
  checkSink: ({ options }) => void readWavOptions(options),
  openSink: openWavSink,
  appendTo: appendToWav,
};

/** `wav` reads these too, and comes first. This one answers to those who name the format. */
export const wave64Driver: FileDriver = {
  kind: 'file',
  name: 'w64',
  priority: -10,
  recognizes: (head) => containerOf(head) === 'Wave64',
  openSource,
};
