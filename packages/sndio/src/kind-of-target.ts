import { lookAt } from './bytes/look-at.js';
import { parseIoUri } from './io-uri.js';

/**
 * What a URI or path leads to, without opening it. A `file` is a regular one or does not exist yet. A `pipe` is any
 * other stream of bytes. The `type` tells whether `-` is standard input or output.
 * @internal
 */
export function kindOfTarget(uriOrPath: string, type: 'source' | 'sink'): 'device' | 'file' | 'pipe' {
  const location = parseIoUri(uriOrPath);
  if (location.kind === 'device') return 'device';
  try {
    const stats = lookAt(location.kind === 'path' ? location.path : type === 'source' ? 0 : 1);
    return stats.isFile() || stats.isDirectory() ? 'file' : 'pipe';
  } catch {
    return 'file';
  }
}
