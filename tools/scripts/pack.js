// Installs, builds and packs every public package into a folder, on Linux with all prebuilds that it can cross-compile.
import { accessSync, constants, mkdirSync, readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { CROSS_COMPILERS } from '../../native/scripts/cross-compilers.js';
import { compilerPackage, crossCompile } from './cross-compile.js';
import { packTarballs } from './pack-tarballs.js';
import { publicPackages } from './public-packages.js';
import { insistOnPackages } from './system-packages.js';
import { exitOnFailure, fail, installAndBuild, ROOT } from './workspace.js';

function makeDestination(args) {
  if (args.length !== 1 || /^(-|$)/.test(args[0])) fail('name the folder for the tarballs: npm run pack -- DIR');
  // npm runs scripts in the root folder, and tells where the user was.
  const folder = resolve(process.env.INIT_CWD ?? '.', args[0]);
  try {
    mkdirSync(folder, { recursive: true });
    accessSync(folder, constants.W_OK);
  } catch (error) {
    fail(`cannot write into ${folder}: ${error.message}`);
  }
  return folder;
}

const destination = makeDestination(process.argv.slice(2));
const isOther = (target) => target !== `linux-${process.arch}`;
const otherTargets = process.platform === 'linux' ? Object.keys(CROSS_COMPILERS).filter(isOther) : [];
insistOnPackages(otherTargets.map(compilerPackage));
installAndBuild({ needsAddon: true });
for (const target of otherTargets) crossCompile(target);
exitOnFailure(packTarballs(destination));

const prebuilds = readdirSync(join(ROOT, 'native', 'prebuilds'))
  .filter((name) => !name.endsWith('.md'))
  .join(', ');
console.log(`Packed ${publicPackages().length} packages into ${destination}, with prebuilds for ${prebuilds}.`);
