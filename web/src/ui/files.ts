import { h } from './dom';

/** Shows the browser's file picker. */
export function chooseFiles(
  options: { accept?: string; multiple?: boolean },
  chosen: (files: File[]) => unknown,
): void {
  const input = h('input', { type: 'file', ...options });
  input.addEventListener('change', () => void chosen([...(input.files ?? [])]));
  input.click();
}

/** Hands a file to the browser's downloads. */
export function saveFile(content: Blob, name: string): void {
  const href = URL.createObjectURL(content);
  h('a', { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
