import { effect, untracked, type ReadonlySignal } from '@preact/signals-core';
import {
  ChevronLeft,
  ChevronRight,
  CopyPlus,
  Download,
  Pencil,
  Trash2,
  type IconNode,
} from 'lucide';
import { addressOf } from '../address';
import { Role, type SessionInfo } from '../gen/pliant/v1/session_pb';
import type { App } from '../state/app';
import { button } from '../ui/button';
import { confirmDialog, nameDialog } from '../ui/dialog';
import { h, swap } from '../ui/dom';
import { timeAgo } from '../ui/times';
import { exportSession } from './download_menu';
import { ROLE_NAMES } from './roles';

/** The caller's sessions. It is read again whenever it comes into view, and hidden while empty. */
export function sessionList(app: App, shown: ReadonlySignal<boolean>): HTMLElement {
  const { library, identity, connectivity } = app;
  const { listing, problem } = library;
  const search = h('input', {
    type: 'search',
    'aria-label': 'Search sessions',
    placeholder: 'Search',
  });
  search.addEventListener('input', () => void library.search(search.value));
  effect(() => {
    if (!identity.user.value) search.value = '';
    else if (shown.value && connectivity.visible.value && connectivity.up.value) {
      untracked(() => void library.refresh());
    }
  });

  const page = () => listing.value?.tokens.length ?? 1;
  const turner = (label: string, icon: IconNode, way: 'older' | 'newer', disabled: () => boolean) =>
    button({ label, icon, iconOnly: true, run: () => library.turn(way), attributes: { disabled } });
  return h(
    'section',
    {
      class: 'sessions',
      'aria-label': 'Sessions',
      hidden: () => !listing.value?.sessions.length && !listing.value?.query && !problem.value,
    },
    h(
      'div',
      { class: 'fields' },
      h('h2', { class: 'grow' }, 'Sessions'),
      h(
        'div',
        { class: 'pager', hidden: () => page() === 1 && !listing.value?.nextToken },
        turner('Newer', ChevronLeft, 'newer', () => page() === 1),
        h('span', { class: 'quiet' }, () => `Page ${page()}`),
        turner('Older', ChevronRight, 'older', () => !listing.value?.nextToken),
      ),
      search,
    ),
    h('p', { class: 'problem', role: 'alert', hidden: () => !problem.value }, () => problem.value),
    swap(h('ul', { class: 'records' }), () => {
      const { sessions = [], query } = listing.value ?? {};
      if (sessions.length > 0 || !query) return sessions.map((info) => row(app, info));
      return [h('li', { class: 'quiet' }, `No session has “${query}” in its name.`)];
    }),
  );
}

function row(app: App, info: SessionInfo): HTMLElement {
  const { library, opener, identity, notices } = app;
  const { id, name, role } = info;
  const link = h('a', { href: addressOf(id), title: name }, name);
  link.addEventListener('click', (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    opener.openSession(id);
  });
  const action = (verb: string, icon: IconNode, needs: Role, run: () => unknown) =>
    button({
      label: `${verb} ${name}`,
      icon,
      iconOnly: true,
      run,
      attributes: { title: verb, disabled: role < needs },
    });
  return h(
    'li',
    {},
    h(
      'div',
      { class: 'grow about' },
      link,
      identity.login.value && h('span', { class: 'chip' }, ROLE_NAMES[role]),
      timeAgo('Edited', info.updateTime),
    ),
    action('Rename', Pencil, Role.EDITOR, () =>
      nameDialog({ title: 'Rename the session', name }, (text) => library.rename(id, text)),
    ),
    action('Duplicate', CopyPlus, Role.VIEWER, () => library.duplicate(id).catch(notices.report)),
    action('Export', Download, Role.VIEWER, () => exportSession(app, info).catch(notices.report)),
    action('Delete', Trash2, Role.OWNER, () =>
      confirmDialog(
        {
          title: 'Delete this session?',
          text: `“${name}” will be gone for everyone, with its files and its history. This cannot be undone.`,
          action: 'Delete',
        },
        () => library.delete(info),
      ),
    ),
  );
}
