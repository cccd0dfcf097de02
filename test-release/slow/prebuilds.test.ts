import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { usersProject } from '../project.fixture.js';
import { tarballOf } from '../tarballs.fixture.js';

const project = usersProject();

test.runIf(process.platform === 'linux').each([
  ['x64', 'X86-64'],
  ['arm64', 'AArch64'],
])('the prebuild for linux-%s is stripped, and needs no more than the manual says', async (arch, machine) => {
  writeFileSync(project.at(arch), tarballOf('@roc/native').read(`prebuilds/linux-${arch}/roc.node`));
  const elf = await project.run('readelf', ['--wide', '-h', '-S', '-d', '-V', arch], { env: { LC_ALL: 'C' } });
  const newest = (pattern: RegExp) => Math.max(...[...elf.matchAll(pattern)].map((match) => Number(match[1])));

  expect(elf).toMatch(new RegExp(`Machine: .*${machine}`));
  expect(elf).not.toMatch(/\.symtab|\.debug_/);
  expect(elf).toMatch(/GLIBC_2/);
  expect(newest(/GLIBC_2\.(\d+)/g)).toBeLessThanOrEqual(34);
  expect(newest(/GLIBCXX_3\.4\.(\d+)/g)).toBeLessThanOrEqual(30);
  const needed = [...elf.matchAll(/Shared library: \[(.*?)\.so/g)].map((match) => match[1]);
  expect(needed.filter((name) => !/^(libc|libm|libstdc\+\+|libgcc_s|ld-linux.*)$/.test(name))).toEqual([]);
});
