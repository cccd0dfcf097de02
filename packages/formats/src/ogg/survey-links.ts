import type { Stretch } from '../framed/frame-stream.js';
import type { LinkFinder } from './link-finder.js';
import type { LinkHead } from './link.js';
import type { PageReader } from './page-reader.js';
import type { Page } from './page.js';

/** Where a link lies, in bytes and in time. */
export interface LinkExtent extends Stretch {
  /** The bytes at which the link, its first page of audio, and its last one start. */
  readonly position: number;
  readonly firstPosition: number;
  readonly lastPosition: number;
  readonly serial: number;
  readonly preRoll: number;
  /** The granule position of its first sample. */
  readonly origin: number;
}

type Mark = Pick<Page, 'position' | 'sequence' | 'granule' | 'isLast'>;

/** Below this, reading on is as cheap as seeking. */
const MIN_STRIDE_BYTES = 128 * 1024;
/**
 * Files joined with `cat` can share a serial number, which misleads a bisection. But a stride of this share of the
 * link so far can only land early in another link, where the page count and the clock have visibly started again.
 */
const STRIDE_SHARE = 1 / 8;

const markOf = ({ position, sequence, granule, isLast }: Page): Mark => ({ position, sequence, granule, isLast });

/**
 * Lists the links from where the finder stands, and reads only a little of a long one. Undefined if the spec changes
 * within a link, as the granule positions then do not tell the time.
 */
export async function surveyLinks(finder: LinkFinder, sizeBytes: number): Promise<LinkExtent[] | undefined> {
  const extents: LinkExtent[] = [];
  for (let link; (link = await finder.next(() => undefined));) {
    if (!link.page) continue;
    const { head, timeline } = link;
    const first = markOf(link.page);
    const last = await findLastPage(finder.pages, head, first, sizeBytes);
    if (head.codec.hasChanged) return undefined;
    extents.push({
      position: head.position,
      firstPosition: first.position,
      lastPosition: last.position,
      serial: head.serial,
      spec: head.codec.spec,
      bits: head.codec.bits,
      preRoll: head.codec.preRoll,
      origin: timeline.origin,
      duration: last.granule > timeline.origin ? last.granule - timeline.origin : 0,
    });
  }
  return extents;
}

async function findLastPage(pages: PageReader, head: LinkHead, first: Mark, limit: number): Promise<Mark> {
  let last = first;
  while (!last.isLast) {
    const stride = Math.floor(Math.min((last.position - first.position) * STRIDE_SHARE, (limit - last.position) / 2));
    const isProbe = stride >= MIN_STRIDE_BYTES;
    if (isProbe) await pages.seek(last.position + stride);
    const page = await nextTimedPage(pages, head, isProbe);
    if (page && (!isProbe || (page.sequence > last.sequence && page.granule >= last.granule))) {
      last = markOf(page);
    } else if (isProbe) {
      limit = last.position + stride;
      await pages.seek(last.position + 1);
    } else {
      break;
    }
  }
  return last;
}

async function nextTimedPage(pages: PageReader, head: LinkHead, isProbe: boolean): Promise<Page | undefined> {
  for (let page; (page = await pages.next());) {
    if (page.isFirst || (isProbe && !head.serials.has(page.serial))) break;
    if (page.serial !== head.serial) continue;
    if (head.codec.hasChanged === false) head.codec.durationOf(page.bytes, page.packetStart, page.end);
    if (!Number.isNaN(page.granule)) return page;
  }
  pages.putBack();
  return undefined;
}
