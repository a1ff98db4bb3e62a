import { computed, signal } from '@preact/signals-core';
import { FolderPlus, Plus, X } from 'lucide';
import type { LocalFile } from '../api/transfer';
import type { MissingFile } from '../gen/pliant/v1/shape_pb';
import type { App } from '../state/app';
import { button } from '../ui/button';
import { h, swap } from '../ui/dom';
import { chooseFiles } from '../ui/files';

type Take = (files: LocalFile[]) => unknown;

/** Names the files that the shape misses. Once closed, it stays away until they are other ones. */
export function missingCard({ workspace, attachments }: App): HTMLElement {
  const { missing } = attachments;
  const subject = computed(() =>
    JSON.stringify([workspace.sessionId.value, missing.value.map(({ name }) => name)]),
  );
  const closed = signal('');
  return h(
    'section',
    {
      class: 'card missing',
      'aria-label': 'Missing files',
      hidden: () => missing.value.length === 0 || closed.value === subject.value,
    },
    h(
      'div',
      { class: 'line' },
      h('h2', { class: 'grow', role: 'alert' }, () =>
        missing.value.length === 1
          ? 'A file is missing'
          : `${missing.value.length} files are missing`,
      ),
      button({
        label: 'Go on without them',
        icon: X,
        iconOnly: true,
        run: () => (closed.value = subject.value),
      }),
    ),
    missingList(() => missing.value),
    swap(h('div'), () => [
      workspace.mayEdit.value
        ? addButtons((files) => attachments.add(files))
        : h('p', { class: 'quiet' }, 'An editor of this session can add them.'),
    ]),
  );
}

export function missingList(missing: () => MissingFile[]): HTMLElement {
  return swap(h('ul', { class: 'wanted' }), () =>
    missing().map(({ name, referrer }) =>
      h('li', {}, h('code', {}, name), h('span', { class: 'quiet' }, ` for ${referrer}`)),
    ),
  );
}

export function addButtons(take: Take): HTMLElement {
  return h(
    'div',
    { class: 'fields wrapping' },
    button({
      label: 'Add files',
      icon: Plus,
      run: () => chooseFiles({ multiple: true }, take),
      attributes: { class: 'primary' },
    }),
    button({
      label: 'Add a folder',
      icon: FolderPlus,
      run: () => chooseFiles({ webkitdirectory: true }, take),
      attributes: { class: 'plain', title: 'Such as a whole library' },
    }),
    h('span', { class: 'quiet' }, 'or drop them here'),
  );
}

/** Gives dropped files to `take` while the dialog is open. */
export function takeDrops(
  { settings }: App,
  dialog: HTMLDialogElement,
  caption: string,
  take: Take,
) {
  const target = (settings.dropTarget.value = { caption, take });
  dialog.addEventListener('close', () => {
    if (settings.dropTarget.value === target) settings.dropTarget.value = undefined;
  });
}
