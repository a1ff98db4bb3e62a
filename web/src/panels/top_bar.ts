import {
  Code,
  FileUp,
  FolderOpen,
  LayoutGrid,
  Paperclip,
  Redo2,
  Spline,
  Undo2,
  UserPlus,
} from 'lucide';
import { Severity } from '../gen/pliant/v1/shape_pb';
import type { App } from '../state/app';
import { commandButton, toggling } from '../ui/commands';
import { bind, h } from '../ui/dom';
import { accountMenu } from './account_menu';
import { presence } from './avatars';
import { connectionStatus } from './connection_status';
import { downloadMenu } from './download_menu';
import { pickToOpen } from './file_intake';
import { openFiles } from './files_dialog';
import { sessionTitle } from './session_title';
import { openShare } from './share_dialog';

export function brand(): HTMLElement {
  return h('span', { class: 'brand' }, h('img', { src: 'icon.svg', alt: '' }), 'Pliant');
}

export function topBar(app: App): HTMLElement {
  const { settings, workspace } = app;
  const accessible = () => Boolean(workspace.role.value);
  return h(
    'header',
    { class: 'top-bar' },
    brand(),
    commandButton({
      label: 'Sessions',
      icon: LayoutGrid,
      hint: () => 'Your sessions, and the examples',
      run: () => (settings.showGallery.value = true),
    }),
    commandButton({
      label: 'Open',
      icon: FileUp,
      keys: ['Ctrl+O'],
      hint: () => 'Open a program, a mesh or a drawing in a new session',
      run: () => pickToOpen(app, 'files'),
    }),
    commandButton(
      { label: 'Open a folder', icon: FolderOpen, run: () => pickToOpen(app, 'folder') },
      true,
    ),
    sessionTitle(app),
    presence(app),
    connectionStatus(app),
    h(
      'div',
      { class: 'commands' },
      historyButton(app, 'undo'),
      historyButton(app, 'redo'),
      h('hr'),
      commandButton({
        label: 'Curves',
        icon: Spline,
        keys: ['U'],
        hint: () => 'Draw and edit outlines',
        enabled: accessible,
        ...toggling(app.curves.wanted),
      }),
      sourceButton(app),
      commandButton({
        label: 'Files',
        icon: Paperclip,
        hint: () => 'The files kept with this session',
        enabled: accessible,
        run: () => openFiles(app),
      }),
      commandButton({
        label: 'Share',
        icon: UserPlus,
        enabled: accessible,
        run: () => openShare(app),
      }),
      ...downloadMenu(app),
    ),
    ...accountMenu(app),
  );
}

const HISTORY = {
  undo: { label: 'Undo', icon: Undo2, keys: ['Ctrl+Z'], edit: 'undoLabel' as const },
  redo: {
    label: 'Redo',
    icon: Redo2,
    keys: ['Ctrl+Shift+Z', 'Ctrl+Y'],
    edit: 'redoLabel' as const,
  },
};

function historyButton({ workspace, edits, pointing }: App, step: 'undo' | 'redo'): HTMLElement {
  const { label, icon, keys, edit } = HISTORY[step];
  const editName = () => workspace.session.value?.[edit];
  return commandButton(
    {
      label,
      icon,
      keys,
      hint: () => (editName() ? `${label}: ${editName()}` : label),
      // An edit under way counts, so that a quick Ctrl+Z after letting go is not lost.
      enabled: () =>
        workspace.mayEdit.value &&
        !pointing.dragging.value &&
        (Boolean(editName()) || (step === 'undo' && edits.pending.value > 0)),
      run: () => edits[step](),
    },
    true,
  );
}

function sourceButton({ settings, draft }: App): HTMLElement {
  const problems = () =>
    draft.diagnostics.value.filter(({ severity }) => severity !== Severity.ECHO);
  const element = commandButton({
    label: 'Source',
    icon: Code,
    keys: ['E'],
    hint: () => 'Edit the program',
    ...toggling(settings.showSource),
  });
  bind(() => void (element.hidden = !draft.hasText.value));
  element.append(
    h(
      'span',
      {
        class: () => (draft.error.value ? 'badge error' : 'badge'),
        hidden: () => problems().length === 0,
      },
      () => String(problems().length),
    ),
  );
  return element;
}
