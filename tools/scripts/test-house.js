// Runs test-house/: houses of several machines, in network namespaces. Arguments go to vitest, such as parts of paths.
import { requirePackages, TEST_PACKAGES } from './system-packages.js';
import { exitOnFailure, installAndBuild, pnpm } from './workspace.js';

const HOUSE_PACKAGES = [
  { name: 'tcpdump', probe: ['tcpdump', '--version'], suites: 'what a house puts on the wire' },
  {
    name: 'avahi-daemon',
    probe: ['/usr/sbin/avahi-daemon', '--version'],
    suites: 'a house beside avahi',
    isService: true,
  },
  { name: 'avahi-utils', probe: ['avahi-browse', '--version'], suites: 'mDNS against avahi' },
];

requirePackages([...TEST_PACKAGES, ...HOUSE_PACKAGES]);
installAndBuild({ needsAddon: true });
process.env.ROC_HOUSE_TESTS = '1';
exitOnFailure(pnpm('exec', 'vitest', 'run', '--project=house', ...process.argv.slice(2)));
