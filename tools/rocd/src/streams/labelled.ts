import { Logger } from '@roc/core';

/** A logger whose lines begin with what `labelOf` gives at the time. */
export function labelled(parent: Logger, labelOf: () => string): Logger {
  return new Logger({
    level: parent.level,
    handler: ({ level, message }) => parent.log(level, `${labelOf()}: ${message}`),
  });
}
