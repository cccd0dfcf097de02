// Prints the folder of miniaudio.h, which comes with the package @audio/mic. The path is relative to the working folder,
// because gyp does not quote it, and so a space in the name of a folder above would split it.
import { createRequire } from 'node:module';
import { dirname, join, relative } from 'node:path';

const folder = join(dirname(createRequire(import.meta.url).resolve('@audio/mic')), 'native');
console.log(relative(process.cwd(), folder).replaceAll('\\', '/'));
