import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const folder = mkdtempSync(join(tmpdir(), 'pliant-page-'));
process.once('exit', () => rmSync(folder, { recursive: true }));

/** Writes a file that lasts as long as the tests, and returns its path. */
export function temporaryFile(name: string, content: string | Uint8Array): string {
  const path = join(folder, name);
  writeFileSync(path, content);
  return path;
}

export function temporaryFolder(): string {
  return mkdtempSync(join(folder, 'data-'));
}

export const BLOCK = `width = 40;  // [10:100]
height = 20;  // [5:60]
cube([width, 30, height]);
`;
