import { cpSync, existsSync, readFileSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join } from 'node:path';
import { publicPackages } from './public-packages.js';
import { BUNDLE } from './workspace.js';

const manifestOf = (folder) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));

/** Where pnpm installed the package that `folder` knows as `name`, if it did. */
function findFrom(folder, name) {
  const places = createRequire(join(folder, 'package.json')).resolve.paths('any-package');
  const found = places.map((place) => join(place, name)).find((path) => existsSync(path));
  return found && realpathSync(found);
}

function copyPackage(from, to) {
  const ours = publicPackages().find(({ folder }) => realpathSync(folder) === from);
  if (!ours) return cpSync(from, to, { recursive: true, filter: (path) => basename(path) !== 'node_modules' });
  for (const name of ['package.json', 'README.md', ...ours.manifest.files]) {
    // There are no prebuilds where the addon did not compile.
    if (name !== 'prebuilds' || existsSync(join(from, name)))
      cpSync(join(from, name), join(to, name), { recursive: true });
  }
}

/**
 * Copies all that the tools depend on, the libraries included, into `bundle`, at the versions of the lockfile. A second
 * version of a package goes inside the package that needs it.
 */
export function bundleDependencies(bundle = BUNDLE) {
  const top = { folder: bundle, packages: new Map() };
  // `scopes` are the node_modules folders that the copy will look in, the nearest first.
  const waiting = publicPackages()
    .filter(({ manifest }) => manifest.bin)
    .map(({ folder }) => ({ source: folder, scopes: [top] }));

  for (const { source, scopes } of waiting) {
    const { dependencies = {}, optionalDependencies, peerDependencies } = manifestOf(source);
    for (const name of Object.keys({ ...dependencies, ...optionalDependencies, ...peerDependencies })) {
      const wanted = findFrom(source, name);
      if (!wanted && name in dependencies) throw new Error(`${name}, which ${source} needs, is not installed`);
      const seen = scopes.find(({ packages }) => packages.has(name))?.packages.get(name);
      if (!wanted || seen === wanted) continue;
      if (seen && scopes[0] === top) throw new Error(`the tools need two versions of ${name}: make them agree`);

      const outer = seen ? scopes : [top];
      const copy = join(outer[0].folder, name);
      outer[0].packages.set(name, wanted);
      copyPackage(wanted, copy);
      waiting.push({ source: wanted, scopes: [{ folder: join(copy, 'node_modules'), packages: new Map() }, ...outer] });
    }
  }
}
