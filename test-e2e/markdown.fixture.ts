import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));

const FENCE = /^```(\w*)\n([^]*?)^```$/gm;
const inside = (folder: string) => readdirSync(join(ROOT, folder)).map((name) => `${folder}/${name}`);

/** The manual and the READMEs, by their paths from the root. */
export const PAGES = [
  ...['.', 'examples', 'native', ...inside('packages'), ...inside('tools')].map((folder) => join(folder, 'README.md')),
  ...['docs', 'docs/guides', 'docs/reference', 'docs/internals'].flatMap(inside),
].filter((path) => path.endsWith('.md') && existsSync(join(ROOT, path)));

export function readPage(path: string) {
  const text = readFileSync(join(ROOT, path), 'utf8');
  const prose = text.replace(FENCE, '');
  return {
    /** Code counts too, but not the rules of tables or other bare punctuation. */
    wordCount: text.split(/\s+/).filter((word) => /\w/.test(word)).length,
    blocks: [...text.matchAll(FENCE)].map(({ 1: language, 2: code, index }) => {
      return { language, code, place: `${path}:${text.slice(0, index).split('\n').length}` };
    }),
    links: [...prose.replace(/`[^`]*`/g, '').matchAll(/\]\(([^)\s]+)\)/g)].map((match) => match[1]),
    anchors: anchorsOf([...prose.matchAll(/^#+ (.*)/gm)].map((match) => match[1])),
  };
}

/** As GitHub makes them, with a number on each repeat. */
function anchorsOf(headings: string[]) {
  const slugs = headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, '')
      .replaceAll(' ', '-'),
  );
  return slugs.map((slug, index) => {
    const repeats = slugs.slice(0, index).filter((other) => other === slug).length;
    return repeats > 0 ? `${slug}-${repeats}` : slug;
  });
}

/** The commands of a shell block, without comments. One goes on behind a backslash, and within quotes. */
export function commandsOf(code: string) {
  const joined = code.replace(/\\\n */g, '').replace(/(^| )#.*/gm, '');
  return (joined.match(/(?:'[^']*'|[^'\n])+/g) ?? []).map((command) => command.trim()).filter(Boolean);
}
