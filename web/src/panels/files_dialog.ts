import { computed } from '@preact/signals-core';
import { Download, Plus, Trash2 } from 'lucide';
import { download, upload } from '../api/transfer';
import type { SessionFile } from '../gen/pliant/v1/session_pb';
import type { App } from '../state/app';
import { button } from '../ui/button';
import { openDialog } from '../ui/dialog';
import { h, swap } from '../ui/dom';
import { chooseFiles, saveFile } from '../ui/files';
import { formatBytes } from '../ui/numbers';

/** The files that are kept with the open session. Each change is an edit, which Undo takes back. */
export function openFiles(app: App): void {
  const { api, workspace, edits, jobs, notices, settings } = app;
  const sessionId = workspace.sessionId.peek() ?? '';
  const files = computed(() => workspace.session.value?.files ?? []);
  const outline = computed(() => JSON.stringify(files.value.map((f) => [f.path, f.sha256])));
  const readOnly = () => !workspace.mayEdit.value;

  const add = async (chosen: File[]) => {
    const uploads: [string, string][] = [];
    try {
      for (const file of chosen) {
        const id = await jobs.transfer(`Uploading ${file.name}`, file.size, (options) =>
          upload(api, file, options),
        );
        uploads.push([file.name, id]);
      }
    } catch (thrown) {
      notices.report(thrown);
    }
    if (uploads.length === 0) return;
    await edits.setFiles(sessionId, { uploads: Object.fromEntries(uploads) });
  };
  const save = async ({ path, size }: SessionFile) => {
    const content = await jobs.transfer(`Downloading ${path}`, Number(size), (options) =>
      download(api, { sessionId, path }, options),
    );
    saveFile(content, path.slice(path.lastIndexOf('/') + 1));
  };
  const row = (file: SessionFile) =>
    h(
      'li',
      {},
      h('span', { class: 'grow' }, file.path),
      h('span', { class: 'quiet figure' }, formatBytes(Number(file.size))),
      button({
        label: `Download ${file.path}`,
        icon: Download,
        iconOnly: true,
        run: () => save(file).catch(notices.report),
      }),
      button({
        label: `Remove ${file.path}`,
        icon: Trash2,
        iconOnly: true,
        run: () => edits.setFiles(sessionId, { remove: [file.path] }),
        attributes: { hidden: readOnly },
      }),
    );

  const dialog = openDialog('Files', () => [
    swap(h('ul', { class: 'records' }), () => {
      void outline.value;
      return files.peek().map(row);
    }),
    h('p', { class: 'quiet' }, () =>
      files.value.length
        ? 'These go with the session when it is duplicated or exported.'
        : 'No files yet. Those added here go with the session when it is duplicated or exported.',
    ),
    h(
      'div',
      { class: 'fields', hidden: readOnly },
      button({
        label: 'Add files',
        icon: Plus,
        run: () => chooseFiles({ multiple: true }, add),
        attributes: { class: 'primary' },
      }),
      h('span', { class: 'quiet' }, 'or drop them here'),
    ),
  ]);
  settings.dropTarget.value = { caption: 'Drop files to add them to the session', take: add };
  dialog.addEventListener('close', () => (settings.dropTarget.value = undefined));
}
