import type { Logger } from '@roc/core';

/** Reports the first problem of a file. Later ones are mostly its echoes, or the same one met again in a loop. */
export function warnOnce(logger: Logger, name: string): (problem: string) => void {
  let warned = false;
  return (problem) => {
    if (!warned) logger.warn(`${name} ${problem}`);
    warned = true;
  };
}
