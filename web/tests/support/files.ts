import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

const folder = mkdtempSync(join(tmpdir(), 'pliant-page-'));
process.once('exit', () => rmSync(folder, { recursive: true }));

/** Writes a file that lasts as long as the tests, and returns its path. */
export function temporaryFile(name: string, content: string | Uint8Array): string {
  const path = join(folder, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  return path;
}

/** Writes a folder of files, by their paths in it, and returns its path. */
export function temporaryTree(name: string, files: Record<string, string>): string {
  for (const [path, content] of Object.entries(files)) temporaryFile(join(name, path), content);
  return join(folder, name);
}

export function temporaryFolder(): string {
  return mkdtempSync(join(folder, 'data-'));
}

export const BLOCK = `width = 40;  // [10:100]
height = 20;  // [5:60]
cube([width, 30, height]);
`;

/** A red cube as OFF, with a side of `size`. It lacks its top, and its front faces inwards. */
export function brokenCube(size = 10): string {
  const corners = [0, 1, 2, 3, 4, 5, 6, 7].map((i) => [1, 2, 4].map((bit) => (i & bit ? size : 0)));
  const faces = ['0 2 3 1', '0 4 5 1', '2 6 7 3', '0 4 6 2', '1 3 7 5'];
  const rows = [...corners.map((xyz) => xyz.join(' ')), ...faces.map((f) => `4 ${f} 255 0 0`)];
  return `OFF\n8 5 0\n${rows.join('\n')}\n`;
}

/** A cube of quads about the origin, as OFF. Bits 0, 1 and 2 of a vertex's number say X, Y and Z. */
export function boxOff(half: number): string {
  const corners = [...Array(8).keys()].map((i) => [1, 2, 4].map((bit) => (i & bit ? half : -half)));
  const faces = ['0 2 3 1', '0 1 5 4', '2 6 7 3', '0 4 6 2', '1 3 7 5', '4 5 7 6'];
  const rows = [...corners.map((xyz) => xyz.join(' ')), ...faces.map((face) => `4 ${face}`)];
  return `OFF\n8 6 0\n${rows.join('\n')}\n`;
}
