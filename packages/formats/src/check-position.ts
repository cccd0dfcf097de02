import { checkInteger } from '@roc/core';

export function checkPosition(position: number, option = 'position'): number {
  return checkInteger(option, position, 0, Number.MAX_SAFE_INTEGER);
}
