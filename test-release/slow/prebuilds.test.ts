import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { usersProject } from '../project.fixture.js';
import { tarballOf } from '../tarballs.fixture.js';

const project = usersProject();

test.runIf(process.platform === 'linux').each([
  ['x64', 'X86-64', 'roc.node'],
  ['arm64', 'AArch64', 'roc.node'],
  ['arm', 'ARM', 'roc.armv7.node'],
])('the prebuild for linux-%s is stripped, and needs no more than the manual says', async (arch, machine, file) => {
  writeFileSync(project.at(arch), tarballOf('@roc/native').read(`prebuilds/linux-${arch}/${file}`));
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

test.runIf(process.platform === 'linux')('the prebuild for Windows needs no DLL of MinGW, and no aligned stack', () => {
  const tarball = tarballOf('@roc/native');
  writeFileSync(project.at('win32'), tarball.read('prebuilds/win32-x64/roc.node'));
  const dump = (flag: string) =>
    execFileSync('x86_64-w64-mingw32-objdump', [flag, project.at('win32')], { encoding: 'utf8', maxBuffer: 1 << 28 });

  const needed = [...dump('-p').matchAll(/DLL Name: (.+)/g)].map((match) => match[1].toLowerCase());
  expect(needed.sort()).toEqual(['kernel32.dll', 'msvcrt.dll', 'node.exe', 'winmm.dll']);
  const code = dump('-d');
  expect(/vfmadd.*%zmm/.test(code)).toBe(true);
  expect(code.match(/vmov(ap[sd]|dqa\d*) .*(%[yz]mm.*\(|\).*%[yz]mm).*/g)).toBeNull();
  expect(String(tarball.read('prebuilds/win32-x64/notices.txt'))).toMatch(/winpthreads/);
});
