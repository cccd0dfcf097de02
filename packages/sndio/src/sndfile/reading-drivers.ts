import { installAdvice } from '@roc/core';
import { openLibrarySource, PRIORITY, type Container, type HeaderReader } from '@roc/formats';
import { loadSndfile } from '@roc/native';
import type { FileDriver } from '../file-driver.js';
import { openVocSource } from './plain/open-voc-source.js';
import { openPlainSource } from './plain/open-plain-source.js';
import { refuseUnscaled } from './refuse-unscaled.js';
import { requireLibrary } from './require-library.js';
import { spool } from './spool.js';

const READ_WITHOUT_LIBRARY = ['wav', 'w64', 'aiff', 'caf', 'voc'];

function commonTo({ name, extensions, magic }: Container): FileDriver {
  const recognizes = magic && ((head: Buffer): boolean => magic.test(head.toString('latin1')));
  return { kind: 'file', name, priority: PRIORITY, extensions, recognizes };
}

function plainDriver(container: Container, readHeader: HeaderReader): FileDriver {
  return {
    ...commonTo(container),
    async openSource(reader, { logger }) {
      const header = await readHeader(reader);
      const source = header && (await openPlainSource(reader, header, logger));
      return source && refuseUnscaled(source, reader.input.name);
    },
  };
}

function libraryDriver(container: Container): FileDriver {
  return {
    ...commonTo(container),
    whyUnavailable() {
      const library = loadSndfile(installAdvice('libsndfile'));
      if (typeof library !== 'string') return undefined;
      return READ_WITHOUT_LIBRARY.includes(container.name) ? `no decoder for the rarer codecs, as ${library}` : library;
    },
    openSource: async (reader, { logger }) =>
      refuseUnscaled(await openLibrarySource(requireLibrary(), container, reader, logger, spool), reader.input.name),
  };
}

/** In the order in which they are tried. */
export function readingDrivers(container: Container): FileDriver[] {
  const { name, readHeader, reads } = container;
  const drivers = readHeader ? [plainDriver(container, readHeader)] : [];
  if (name === 'voc')
    drivers.push({ ...commonTo(container), openSource: (reader, { logger }) => openVocSource(reader, logger) });
  return reads ? [...drivers, libraryDriver(container)] : drivers;
}
