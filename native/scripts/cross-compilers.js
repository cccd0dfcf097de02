/** For each prebuild that Linux can make for another system: the compiler, its Debian package, and what else it takes. */
export const CROSS_COMPILERS = {
  'linux-x64': { program: 'x86_64-linux-gnu-g++', debianPackage: 'g++-x86-64-linux-gnu' },
  'linux-arm64': { program: 'aarch64-linux-gnu-g++', debianPackage: 'g++-aarch64-linux-gnu' },
  'linux-arm': {
    program: 'arm-linux-gnueabihf-g++',
    debianPackage: 'g++-arm-linux-gnueabihf',
    // Otherwise it remarks, for each vector, on a change in GCC 7.
    flags: ['-Wno-psabi'],
    // Debian's armhf is ARMv7. The tag keeps the file from a Raspberry Pi 1 or Zero, where it would crash Node.
    file: 'roc.armv7.node',
  },
  'win32-x64': {
    program: 'x86_64-w64-mingw32-g++-posix',
    debianPackage: 'g++-mingw-w64-x86-64-posix',
    flags: [
      '-DBUILDING_NODE_EXTENSION',
      '-DUSING_UV_SHARED',
      // On Windows, GCC spills AVX registers with aligned moves to a stack that it has not aligned (its bug 54412).
      '-Wa,-muse-unaligned-vector-move',
    ],
    // MinGW's runtime is linked in, and asks for these.
    notices: '/usr/share/doc/mingw-w64-common/copyright',
  },
};
