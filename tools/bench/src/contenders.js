import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { outputOf } from './output-of.js';

const ROOT = fileURLToPath(new URL('../../..', import.meta.url));
const { bin } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const { ROC_PEER, INIT_CWD = '.' } = process.env;

export const OURS = { name: 'ours', tool: (command) => join(ROOT, bin[command]), missing: () => undefined };

export const ROC = {
  name: 'Roc',
  tool: (command) => resolve(INIT_CWD, ROC_PEER, command),
  missing(command) {
    if (!ROC_PEER) return 'ROC_PEER is not set';
    if (outputOf(ROC.tool(command), ['--version']) === undefined) return `${ROC.tool(command)} does not run`;
  },
};

/** A column for each implementation of `command`. `measure` gets a sandbox, the program's path and the column's name. */
export function oursAndRoc(command, measure) {
  return [OURS, ROC].map(({ name, tool, missing }) => ({
    name,
    missing: missing(command),
    measure: (sandbox) => measure(sandbox, tool(command), name),
  }));
}
