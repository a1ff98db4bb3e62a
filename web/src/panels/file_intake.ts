import { signal } from '@preact/signals-core';
import type { App } from '../state/app';
import { h } from '../ui/dom';

/** Asks for a file and opens it. */
export function pickFile({ opener }: App): void {
  const input = h('input', { type: 'file', accept: '.scad' });
  input.addEventListener('change', () => {
    const file = input.files?.[0];
    if (file) void opener.openFile(file);
  });
  input.click();
}

/** Opens a file that is dropped anywhere. Returns the veil that shows while one is held over. */
export function dropZone({ opener }: App): HTMLElement {
  const depth = signal(0);
  const onFiles = (
    type: 'dragenter' | 'dragover' | 'dragleave' | 'drop',
    run?: (files: FileList) => void,
  ) => {
    const listener = (event: DragEvent) => {
      if (!event.dataTransfer?.types.includes('Files')) return;
      event.preventDefault();
      // The editor would otherwise insert the file's text.
      event.stopPropagation();
      run?.(event.dataTransfer.files);
    };
    addEventListener(type, listener, { capture: true });
  };
  onFiles('dragenter', () => depth.value++);
  onFiles('dragover');
  onFiles('dragleave', () => (depth.value = Math.max(0, depth.value - 1)));
  onFiles('drop', (files) => {
    depth.value = 0;
    const file = [...files].find(({ name }) => /\.scad$/i.test(name)) ?? files[0];
    if (file) void opener.openFile(file);
  });
  return h(
    'div',
    { class: 'drop-zone', hidden: () => depth.value === 0 },
    h('p', {}, 'Drop a .scad file to open it'),
  );
}
