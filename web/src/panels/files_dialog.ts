import { computed } from '@preact/signals-core';
import { Download, Trash2 } from 'lucide';
import type { LocalFile } from '../api/transfer';
import type { SessionFile } from '../gen/pliant/v1/session_pb';
import type { App } from '../state/app';
import { baseName } from '../state/paths';
import { button } from '../ui/button';
import { openDialog } from '../ui/dialog';
import { h, swap } from '../ui/dom';
import { saveFile } from '../ui/files';
import { formatBytes } from '../ui/numbers';
import { addButtons, missingList, takeDrops } from './missing_files';

/** The files that are kept with the open session. Each change is an edit, which Undo takes back. */
export function openFiles(app: App): void {
  const { workspace, edits, attachments } = app;
  const sessionId = workspace.sessionId.peek() ?? '';
  const files = computed(() => workspace.session.value?.files ?? []);
  const readOnly = () => !workspace.mayEdit.value;
  const add = (chosen: LocalFile[]) => workspace.mayEdit.peek() && attachments.add(chosen);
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
        run: () => saveSessionFile(app, file),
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
    h(
      'div',
      { class: 'secret', hidden: () => attachments.missing.value.length === 0 },
      h('h3', {}, 'Missing'),
      missingList(() => attachments.missing.value),
    ),
    swap(h('ul', { class: 'records scrolling' }), () => {
      void workspace.filesOutline.value;
      return files.peek().map(row);
    }),
    h(
      'p',
      { class: 'quiet' },
      () =>
        files.value.length
          ? 'The shape can read these'
          : 'No files yet. The shape can read those added here',
      ', and they go with the session when it is duplicated or exported.',
    ),
    h('div', { hidden: readOnly }, addButtons(add)),
  ]);
  if (!readOnly()) takeDrops(app, dialog, 'Drop files to add them to the session', add);
}

/** Hands one of the open session's files to the browser's downloads. */
export function saveSessionFile({ attachments, notices }: App, file: SessionFile): void {
  attachments
    .download(file)
    .then((content) => saveFile(content, baseName(file.path)))
    .catch(notices.report);
}
