import type { Random } from '@roc/core';

/** The items in a random order. It begins with one that `hasJustPlayed` only if they all have. @internal */
export function shuffled<Item>(
  items: readonly Item[],
  hasJustPlayed: (item: Item) => boolean = () => false,
  random: Random = Math.random,
): Item[] {
  const order = [...items];
  const swap = (a: number, b: number): void => void ([order[a], order[b]] = [order[b], order[a]]);
  for (let last = order.length - 1; last > 0; last--) swap(last, Math.floor(random() * (last + 1)));
  const fresh = order.findIndex((item) => !hasJustPlayed(item));
  if (fresh > 0) swap(0, fresh);
  return order;
}
