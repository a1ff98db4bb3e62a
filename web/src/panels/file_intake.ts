import { signal } from '@preact/signals-core';
import type { App } from '../state/app';
import { closeDialogs } from '../ui/dialog';
import { h } from '../ui/dom';
import { chooseFiles } from '../ui/files';

/** Asks for a file and opens it. */
export function pickFile({ opener }: App, accept = '.scad,.pliant'): void {
  chooseFiles({ accept }, ([file]) => file && opener.openFile(file));
}

/** Opens a file that is dropped anywhere. Returns the veil that shows while one is held over. */
export function dropZone({ opener, settings, identity }: App): HTMLElement {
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
      if (identity.user.value !== undefined) run?.(event.dataTransfer.files);
    };
    addEventListener(type, listener, { capture: true });
  };
  onFiles('dragenter', () => depth.value++);
  onFiles('dragover');
  onFiles('dragleave', () => (depth.value = Math.max(0, depth.value - 1)));
  onFiles('drop', (files) => {
    depth.value = 0;
    const target = settings.dropTarget.value;
    if (target) return void target.take([...files]);
    const file = [...files].find(({ name }) => /\.(scad|pliant)$/i.test(name)) ?? files[0];
    closeDialogs();
    if (file) void opener.openFile(file);
  });
  return h(
    'div',
    { class: 'drop-zone', hidden: () => depth.value === 0 },
    h(
      'p',
      {},
      () =>
        settings.dropTarget.value?.caption ??
        'Drop a .scad or .pliant file to open it in a new session',
    ),
  );
}
