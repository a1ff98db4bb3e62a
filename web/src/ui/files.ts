import type { LocalFile } from '../api/transfer';
import { h } from './dom';

/** What version control and archivers leave in a folder. */
const HIDDEN = /^(\..*|__MACOSX)$/;

/** Shows the browser's picker of files, or of a folder. A folder's hidden files are left out. */
export function chooseFiles(
  options: { accept?: string; multiple?: boolean; webkitdirectory?: boolean },
  chosen: (files: LocalFile[]) => unknown,
): void {
  const input = h('input', { type: 'file', ...options });
  input.addEventListener('change', () => {
    const files = [...(input.files ?? [])].map((f) => named(f.webkitRelativePath || f.name, f));
    const inFolder = (path: string) => path.split('/').slice(1);
    chosen(files.filter(({ path }) => !inFolder(path).some((part) => HIDDEN.test(part))));
  });
  input.click();
}

/** The files of a drop, with those in its folders that are not hidden. Call it during the event. */
export async function droppedFiles({ items }: DataTransfer): Promise<LocalFile[]> {
  const found = [...items].map(async (item) => {
    const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
    if (entry?.isDirectory) return filesUnder(entry);
    return file ? [named(file.name, file)] : [];
  });
  return (await Promise.all(found)).flat();
}

async function filesUnder(entry: FileSystemEntry): Promise<LocalFile[]> {
  if (entry.isFile) {
    const file = await new Promise<File>((resolve, reject) =>
      (entry as FileSystemFileEntry).file(resolve, reject),
    );
    return [named(entry.fullPath.slice(1), file)];
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  const files: LocalFile[][] = [];
  // A reader gives a hundred entries at a time.
  for (;;) {
    const entries = await new Promise<FileSystemEntry[]>((resolve, reject) =>
      reader.readEntries(resolve, reject),
    );
    if (entries.length === 0) return files.flat();
    const shown = entries.filter(({ name }) => !HIDDEN.test(name));
    files.push(...(await Promise.all(shown.map(filesUnder))));
  }
}

/** A Mac may spell an accent in a file's name as a letter of its own, which programs do not. */
function named(path: string, content: File): LocalFile {
  return { path: path.normalize(), content };
}

/** Hands a file to the browser's downloads. */
export function saveFile(content: Blob, name: string): void {
  const href = URL.createObjectURL(content);
  h('a', { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
