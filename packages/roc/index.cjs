/* eslint-disable @typescript-eslint/no-require-imports */
// If the program's latest stat was of a pipe, Node has loaded this file by the path of its link, from where pnpm's layout
// hides our dependencies. After another stat it follows links again. See load-late.ts in @roc/core.
require('node:fs').statSync(__filename);
module.exports = require('./dist/index.cjs');
