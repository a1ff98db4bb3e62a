import { computed, untracked } from '@preact/signals-core';
import type { Parameter } from '../gen/pliant/v1/shape_pb';
import type { App } from '../state/app';
import { isEdited } from '../state/parameter';
import { button } from '../ui/button';
import { h, swap, type Child } from '../ui/dom';
import { parameterRow } from './parameter_row';
import { openPresets, presetChoice } from './preset_controls';

/** The shape's parameters, under their groups. */
export function parameterPanel(app: App): HTMLElement {
  const { workspace, edits } = app;
  const listed = computed(() => workspace.shape.value?.parameters.filter(({ hidden }) => !hidden));
  const edited = computed(() => listed.value?.filter(isEdited).map(({ name }) => name) ?? []);
  // Rows are rebuilt only when this changes, so an edit does not take the focus from its control.
  const outline = computed(() =>
    JSON.stringify(
      listed.value?.map((p) => [
        [p.name, p.group, p.description, p.value?.kind.case, p.draggable, p.count],
        p.choices,
      ]),
    ),
  );
  const rows = h('fieldset', {
    class: 'rows',
    'aria-label': 'Values',
    disabled: () => !workspace.editable.value,
  });
  swap(rows, () => {
    void outline.value;
    return untracked(() => (listed.value ? groups(app, listed.value) : []));
  });
  return h(
    'section',
    { class: 'parameters', 'aria-label': 'Parameters', hidden: () => !!workspace.fixedKind.value },
    h(
      'div',
      { class: 'heading' },
      h('h2', { class: 'grow' }, 'Parameters'),
      button({
        label: 'Presets',
        run: () => openPresets(app),
        attributes: { class: 'link', hidden: () => !listed.value?.length },
      }),
      button({
        label: 'Reset all',
        run: () => edits.setParameters({ reset: edited.value }),
        attributes: {
          class: 'link',
          disabled: () => edited.value.length === 0 || !workspace.editable.value,
        },
      }),
    ),
    presetChoice(app),
    rows,
  );
}

function groups(app: App, parameters: Parameter[]): Child[] {
  if (parameters.length === 0) {
    const advice = 'None yet. Add a line such as this to the top of the source, and use its name:';
    return [h('p', { class: 'quiet' }, advice), h('code', {}, 'width = 40; // [10:100]')];
  }
  return [...new Set(parameters.map(({ group }) => group))].map((group) => {
    const rows = parameters.filter((p) => p.group === group).map((p) => parameterRow(app, p));
    const list = h('div', { class: 'group' }, ...rows);
    return group ? h('details', { open: true }, h('summary', {}, group), list) : list;
  });
}
