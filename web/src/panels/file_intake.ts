import { computed, signal } from '@preact/signals-core';
import type { LocalFile } from '../api/transfer';
import type { App } from '../state/app';
import { isCurveFile, isPointList, WHAT_OPENS } from '../state/file_kinds';
import { extensionOf } from '../state/paths';
import { place, suppliesAny } from '../state/placement';
import { companionsOf, select, type Selection } from '../state/selection';
import { button } from '../ui/button';
import { closeDialogs, openDialog } from '../ui/dialog';
import { h } from '../ui/dom';
import { chooseFiles, droppedFiles } from '../ui/files';
import { formatBytes } from '../ui/numbers';
import { addButtons, missingList, takeDrops } from './missing_files';

/** Asks for files, or for a folder, and opens the main one among them. */
export function pickToOpen(app: App, what: 'files' | 'folder' | 'session'): void {
  // Files of any kind, since a shape may need its fonts, pictures or buffers.
  const options = {
    files: { multiple: true },
    folder: { webkitdirectory: true },
    session: { accept: '.pliant' },
  };
  chooseFiles(options[what], (files) => openAmong(app, files).catch(app.notices.report));
}

async function openAmong(app: App, picked: LocalFile[]): Promise<void> {
  if (picked.length === 1 && isPointList(picked[0]!.path)) return app.curveEdits.start(picked[0]);
  const selection = await select(picked);
  const { main, files, candidates } = selection;
  if (main) await open(app, main, companionsOf(main, files));
  else if (candidates.length > 0) askForMain(app, selection);
  else app.notices.complain(`There is nothing to open. ${WHAT_OPENS}`);
}

function askForMain(app: App, { files, candidates }: Selection): void {
  openDialog('Which file do you want to open?', (close) => [
    h('p', { class: 'quiet' }, 'The files that it can read go along with it.'),
    h(
      'ul',
      { class: 'choices' },
      ...candidates.map((main, i) => {
        const choice = button({
          label: main.path,
          run: () => {
            close();
            return open(app, main, companionsOf(main, files));
          },
          attributes: { autofocus: i === 0 },
        });
        choice.append(h('span', { class: 'quiet figure' }, formatBytes(main.content.size)));
        return h('li', {}, choice);
      }),
    ),
  ]);
}

/** A mesh that cannot do without some file has no session yet, so a dialog asks for the file. */
async function open(app: App, main: LocalFile, companions: LocalFile[]): Promise<void> {
  const missing = await app.opener.openFile(main, companions);
  if (missing.length === 0) return;
  const add = (files: LocalFile[]) => {
    dialog.close();
    const all = new Map([...companions, ...place(files, missing)].map((f) => [f.path, f]));
    return open(app, main, companionsOf(main, [...all.values()]));
  };
  const dialog = openDialog('More files are needed', () => [
    h('p', {}, `${main.path} cannot be opened without:`),
    missingList(() => missing),
    addButtons(add),
  ]);
  takeDrops(app, dialog, 'Drop the missing files', add);
}

/**
 * Takes what is dropped anywhere: files that the shape misses join its session, presets are loaded,
 * and anything else is opened. Returns the veil that shows while files are held over the page.
 */
export function dropZone(app: App): HTMLElement {
  const { settings, identity, workspace, attachments, presets, notices } = app;
  const editing = computed(() => workspace.mayEdit.value && !settings.showGallery.value);
  const missing = computed(() => (editing.value ? attachments.missing.value : []));
  const drawing = computed(() => editing.value && app.curves.shown.value);
  const take = async (files: LocalFile[]) => {
    const target = settings.dropTarget.value;
    if (target) return void target.take(files);
    if (drawing.value && files.length > 0 && files.every(({ path }) => isCurveFile(path))) {
      return app.curveEdits.import(files);
    }
    if (suppliesAny(files, missing.value)) return attachments.add(files);
    const only = files.length === 1 ? files[0] : undefined;
    const hasPresets = editing.value && workspace.shape.value && workspace.kind.value === 'program';
    if (only && extensionOf(only.path) === 'json' && hasPresets) return presets.load(only);
    closeDialogs();
    await openAmong(app, files);
  };

  const depth = signal(0);
  const onFiles = (
    type: 'dragenter' | 'dragover' | 'dragleave' | 'drop',
    run?: (transfer: DataTransfer) => void,
  ) => {
    const listener = (event: DragEvent) => {
      if (!event.dataTransfer?.types.includes('Files')) return;
      event.preventDefault();
      // The editor would otherwise insert the file's text.
      event.stopPropagation();
      if (identity.user.value !== undefined) run?.(event.dataTransfer);
    };
    addEventListener(type, listener, { capture: true });
  };
  onFiles('dragenter', () => depth.value++);
  onFiles('dragover');
  onFiles('dragleave', () => (depth.value = Math.max(0, depth.value - 1)));
  onFiles('drop', (transfer) => {
    depth.value = 0;
    droppedFiles(transfer).then(take).catch(notices.report);
  });
  const caption = () =>
    settings.dropTarget.value?.caption ??
    (drawing.value ? 'Drop an SVG file or a list of points to add its outlines' : undefined) ??
    (missing.value.length > 0
      ? 'Drop the missing files to add them, or another shape to open it'
      : 'Drop a program, a mesh, a drawing or a folder to open it in a new session');
  return h('div', { class: 'drop-zone', hidden: () => depth.value === 0 }, h('p', {}, caption));
}
