import { computed } from '@preact/signals-core';
import { Download, Trash2, Upload } from 'lucide';
import type { App } from '../state/app';
import { button } from '../ui/button';
import { form, openDialog, submitButton } from '../ui/dialog';
import { bind, h, swap } from '../ui/dom';
import { chooseFiles } from '../ui/files';
import { saveSessionFile } from './files_dialog';

/** The names, as a signal that changes only when they do. */
function steadyNames({ presets }: App) {
  const outline = computed(() => JSON.stringify(presets.names.value));
  return computed(() => JSON.parse(outline.value) as string[]);
}

/** The list to choose a preset from. It shows only when the program has some. */
export function presetChoice(app: App): HTMLElement {
  const { presets, workspace, edits, notices } = app;
  const names = steadyNames(app);
  const select = h('select', { 'aria-label': 'Preset', disabled: () => !workspace.editable.value });
  swap(select, () => [
    h('option', { disabled: true }, 'Choose a preset'),
    ...names.value.map((name) => h('option', {}, name)),
  ]);
  bind(() => {
    const index = names.value.findIndex((name) => name === presets.current.value);
    // While a choice is on its way, the list stays at it.
    if (edits.pending.value === 0) select.selectedIndex = index + 1;
  });
  select.addEventListener('change', () => {
    const name = names.value[select.selectedIndex - 1];
    if (name !== undefined) presets.choose(name).catch(notices.report);
  });
  return h('div', { class: 'preset', hidden: () => names.value.length === 0 }, select);
}

/** Saves, removes, loads and downloads presets. */
export function openPresets(app: App): void {
  const { presets, workspace, notices } = app;
  const readOnly = () => !workspace.editable.value;
  const names = steadyNames(app);
  const row = (name: string) =>
    h(
      'li',
      {},
      h('span', { class: 'grow' }, name),
      button({
        label: `Remove ${name}`,
        icon: Trash2,
        iconOnly: true,
        run: () => presets.remove(name).catch(notices.report),
        attributes: { hidden: readOnly },
      }),
    );
  const input = h('input', {
    type: 'text',
    'aria-label': 'Name of the preset',
    placeholder: 'A name for the current values',
    required: true,
    autofocus: true,
  });
  openDialog('Presets', () => [
    swap(h('ul', { class: 'records scrolling' }), () => names.value.map(row)),
    h(
      'div',
      { hidden: readOnly },
      form(
        () => presets.save(input.value.trim()).then(() => (input.value = '')),
        h('div', { class: 'fields' }, input, submitButton('Save')),
      ),
    ),
    h(
      'p',
      { class: 'quiet' },
      'A preset holds a value for each parameter, and replaces one of the same name. OpenSCAD’s Customizer reads and writes the same .json file.',
    ),
    h(
      'div',
      { class: 'fields wrapping' },
      button({
        label: 'Load a .json',
        icon: Upload,
        run: () =>
          chooseFiles(
            { accept: '.json' },
            ([file]) => file && presets.load(file).catch(notices.report),
          ),
        attributes: { class: 'plain', hidden: readOnly },
      }),
      button({
        label: 'Download the .json',
        icon: Download,
        run: () => presets.file.value && saveSessionFile(app, presets.file.value),
        attributes: { class: 'plain', disabled: () => !presets.file.value },
      }),
    ),
  ]);
}
