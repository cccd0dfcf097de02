import type { PageReader } from './page-reader.js';
import type { LinkExtent } from './survey-links.js';

/** Bisects for the last page that decoding can begin with and that ends by `granule`. */
export async function findPageBefore(
  pages: PageReader,
  extent: LinkExtent,
  granule: number,
): Promise<number | undefined> {
  let best: number | undefined;
  for (let low = extent.firstPosition, high = extent.lastPosition; low < high;) {
    const middle = Math.floor((low + high) / 2);
    await pages.seek(middle);
    let page = await pages.next();
    while (page && page.position < high && !(page.serial === extent.serial && page.hasWholePacket)) {
      page = await pages.next();
    }
    if (page && page.position < high && page.granule <= granule) {
      best = page.position;
      low = best + 1;
    } else {
      high = middle;
    }
  }
  return best;
}
