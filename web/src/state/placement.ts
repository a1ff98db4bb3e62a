import type { LocalFile } from '../api/transfer';
import type { Diagnostic, MissingFile } from '../gen/pliant/v1/shape_pb';
import { baseName, folderOf, normalPath } from './paths';

/** The files that the diagnostics miss, each once. */
export function missingIn(diagnostics: readonly Diagnostic[]): MissingFile[] {
  const all = diagnostics.flatMap(({ missingFiles }) => missingFiles);
  return [...new Map(all.map((missing) => [wantedPath(missing), missing])).values()];
}

/** Whether one of the files is named like one that is missing. */
export function suppliesAny(files: LocalFile[], missing: MissingFile[]): boolean {
  return missing.some((one) => bestMatch(files, wantedPath(one)));
}

/**
 * Gives files the paths at which the server will find those that are missing. A file in a folder
 * takes its folder along, so "BOSL2-master/std.scad" for <BOSL2/std.scad> renames the whole library.
 * Other files keep their paths.
 */
export function place(files: LocalFile[], missing: MissingFile[]): LocalFile[] {
  const renamed = new Map<LocalFile, string>();
  const moves: { from: string; to: string }[] = [];
  for (const wanted of missing.map(wantedPath)) {
    const match = bestMatch(files, wanted);
    if (!match) continue;
    const above = (path: string) => [...path.split('/').slice(0, -match.parts), ''].join('/');
    if (folderOf(match.file.path)) moves.push({ from: above(match.file.path), to: above(wanted) });
    else if (!renamed.has(match.file)) renamed.set(match.file, wanted);
  }
  moves.sort((a, b) => b.from.length - a.from.length);
  return files.map((file) => {
    const move = folderOf(file.path) && moves.find(({ from }) => file.path.startsWith(from));
    const path = move ? move.to + file.path.slice(move.from.length) : renamed.get(file);
    return { ...file, path: path ?? file.path };
  });
}

/** A path at which the server looks for the file. */
function wantedPath({ name, referrer }: MissingFile): string {
  const path = name.replaceAll('\\', '/').replace(/^[a-z]:/i, '');
  if (path.startsWith('/')) return `absolute/${normalPath(path) ?? baseName(path)}`;
  // Any file finds a library that is at the root.
  const isLibrary = path.includes('/') && !path.startsWith('.');
  return normalPath(isLibrary ? path : folderOf(referrer) + path) ?? baseName(path);
}

/** The file whose path ends in the most parts of `wanted`, and of those the least deep. */
function bestMatch(files: LocalFile[], wanted: string) {
  const backwards = (path: string) => path.toLowerCase().split('/').reverse();
  const target = backwards(wanted);
  return files
    .map((file) => {
      const own = backwards(file.path);
      const differing = own.findIndex((part, i) => part !== target[i]);
      return { file, parts: differing < 0 ? own.length : differing, depth: own.length };
    })
    .filter(({ parts }) => parts > 0)
    .sort((a, b) => b.parts - a.parts || a.depth - b.depth)[0];
}
