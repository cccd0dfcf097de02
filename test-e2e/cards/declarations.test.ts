import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { compile, hasHeaders } from './compile.fixture.js';

const CPP = fileURLToPath(new URL('../../native/cpp', import.meta.url));
const NODE_HEADERS = join(dirname(dirname(process.execPath)), 'include', 'node');
const HEADERS = {
  pulse: 'device/pulse_library.h',
  alsa: 'device/alsa_library.h',
  jack: 'device/jack_library.h',
  vorbis: 'vorbis/library.h',
  sndfile: 'sndfile/library.h',
};

const headerOf = (library: string) => readFileSync(join(CPP, HEADERS[library]), 'utf8').replace(/\/\/.*/g, '');
const matches = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map(([, first]) => first);
const bodyOf = (text: string, name: string) => new RegExp(`^struct ${name} \\{\n([^]*?)^\\};`, 'm').exec(text)[1];

const canCompile = hasHeaders(
  ...['alsa/asoundlib.h', 'jack/jack.h', 'pulse/pulseaudio.h', 'sndfile.h', 'vorbis/vorbisenc.h'],
  join(NODE_HEADERS, 'uv.h'),
);

test.skipIf(!canCompile)("constants, layouts and functions agree with the libraries' headers", async () => {
  const functionsOf = (library: string) =>
    matches(bodyOf(headerOf(library), 'Library'), /\(\*(\w+)\)\(/g).map((name) => `CHECK(${name})`);
  const lists = {
    VORBIS_FUNCTIONS: functionsOf('vorbis'),
    SNDFILE_FUNCTIONS: functionsOf('sndfile'),
  };
  for (const list of Object.values(lists)) expect(list.length).toBeGreaterThan(5);
  const macros = Object.entries(lists).map(([name, list]) => `-D${name}=${list.join(' ')}`);
  await compile('declarations.fixture.cc', '-fsyntax-only', `-I${CPP}`, `-I${NODE_HEADERS}`, ...macros);
});

test.each(Object.keys(HEADERS))('no constant or field of %s is left out of that check', (library) => {
  const checks = readFileSync(new URL('declarations.fixture.cc', import.meta.url), 'utf8');
  const section = checks.split(`namespace roc::${library}`)[1];
  const header = headerOf(library);
  const constants = matches(header, /constexpr .*?\b(k[A-Z]\w*)/g);
  // These two are the addon's own.
  const structures = matches(header, /^struct (\w+) \{$/gm).filter((name) => !['Library', 'Stream'].includes(name));
  const fields = structures.flatMap((name) => {
    const body = bodyOf(header, name)
      .replace(/\(\*(\w+)\)\(.*\)/g, '$1')
      .replace(/\[.*\]/g, '');
    return matches(body, /(\w+)[,;]/g).map((field) => `${name}, ${field}`);
  });
  expect(Math.min(constants.length, fields.length)).toBeGreaterThan(0);
  expect([...constants, ...fields].filter((name) => !new RegExp(`\\(${name}[,)]`).test(section))).toEqual([]);
});
