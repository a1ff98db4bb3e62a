import type { LocalFile } from '../api/transfer';
import { kindOfFile } from './file_kinds';
import { baseName, withoutExtension } from './paths';
import { decodeSource } from './source_text';

/** Only this much of a program is searched for the files that it names. */
const SEARCHED_BYTES = 2 ** 20;

/** Files that were picked or dropped together. */
export interface Selection {
  /** With paths from inside their folder, if one folder holds them all. */
  files: LocalFile[];
  /** Those that can be opened, the likeliest first. */
  candidates: LocalFile[];
  /** The one to open. Absent when the user must say. */
  main?: LocalFile;
}

/**
 * Works out what to open. A program goes before a mesh or a drawing, one that no other includes or
 * uses before one that is, one at the top before one in a folder, and one named "main" or like its folder before the rest.
 */
export async function select(picked: LocalFile[]): Promise<Selection> {
  const top = /^[^/]*\//.exec(picked[0]?.path ?? '')?.[0] ?? '';
  const folder = picked.every(({ path }) => path.startsWith(top)) ? top : '';
  const files = picked.map(({ path, content }) => ({ path: path.slice(folder.length), content }));
  if (files.length === 1) return { files, candidates: files, main: files[0] };

  const shapes = files.filter(({ path }) => kindOfFile(path));
  const programs = shapes.filter(({ path }) => kindOfFile(path) === 'program');
  const included = await includedNames(programs);
  const depth = (path: string) => path.split('/').length;
  const merits = (path: string) => {
    const stem = withoutExtension(baseName(path)).toLowerCase();
    const isProgram = kindOfFile(path) === 'program';
    return [
      isProgram,
      !included.has(baseName(path).toLowerCase()) && !/(^|\/)libraries\//i.test(path),
      depth(path) === 1,
      isProgram && ['main/', folder.toLowerCase()].includes(`${stem}/`),
    ];
  };
  const ranked = shapes
    .map((file) => ({ file, rank: merits(file.path).reduce((sum, has) => 2 * sum + +has, 0) }))
    .sort(
      (a, b) =>
        b.rank - a.rank ||
        depth(a.file.path) - depth(b.file.path) ||
        a.file.path.localeCompare(b.file.path, 'en', { numeric: true }),
    );
  const [first, second] = ranked;
  return {
    files,
    candidates: ranked.map(({ file }) => file),
    main: first?.rank === second?.rank ? undefined : first?.file,
  };
}

/** The files that go with `main`. Only a program can read other shapes. */
export function companionsOf(main: LocalFile, files: LocalFile[]): LocalFile[] {
  const isProgram = kindOfFile(main.path) === 'program';
  return files.filter(({ path }) => path !== main.path && (isProgram || !kindOfFile(path)));
}

/** The last parts, in lower case, of the names after `include` and `use`. */
async function includedNames(programs: LocalFile[]): Promise<Set<string>> {
  const names = new Set<string>();
  for (const { path, content } of programs.length > 1 ? programs : []) {
    const bytes = new Uint8Array(await content.slice(0, SEARCHED_BYTES).arrayBuffer());
    const code = decodeSource(bytes).replace(/\/\/.*|\/\*[^]*?(\*\/|$)/g, '');
    for (const [, name = ''] of code.matchAll(/\b(?:include|use)\s*<([^<>\n]*)>/g)) {
      const last = baseName(name.replaceAll('\\', '/')).toLowerCase();
      // A model may well be named like the library file that it uses.
      if (last !== baseName(path).toLowerCase()) names.add(last);
    }
  }
  return names;
}
