import { computed, signal, untracked, type ReadonlySignal } from '@preact/signals-core';
import type { Parameter } from '../gen/pliant/v1/shape_pb';
import type { App } from '../state/app';
import { isEdited } from '../state/parameter';
import { RIG_SWITCHES } from '../state/posing';
import { button } from '../ui/button';
import { h, swap, type Child } from '../ui/dom';
import { parameterRow } from './parameter_row';
import { openPresets, presetChoice } from './preset_controls';

/** With more parameters than this, groups start closed and can be searched. */
const MANY = 40;
/** A search that finds more than this leaves its groups closed. */
const MANY_FOUND = 24;

/** The shape's parameters, under their groups. */
export function parameterPanel(app: App): HTMLElement {
  const { workspace, edits } = app;
  const listed = computed(() =>
    workspace.shape.value?.parameters.filter(
      ({ name, hidden }) => !hidden && !(workspace.rig.value && RIG_SWITCHES.includes(name)),
    ),
  );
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
  const search = h('input', {
    type: 'search',
    'aria-label': 'Find a parameter',
    placeholder: 'Find',
  });
  const sought = signal('');
  const many = computed(() => (listed.value?.length ?? 0) > MANY);
  search.addEventListener('input', () => (sought.value = search.value.trim().toLowerCase()));
  workspace.sessionId.subscribe(() => (sought.value = search.value = ''));
  swap(rows, () => {
    void outline.value;
    const words = many.value ? sought.value : '';
    return untracked(() => (listed.value ? groups(app, listed.value, words, edited) : []));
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
        attributes: { class: 'link', hidden: () => !listed.value?.length || !!workspace.rig.value },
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
    h('div', { class: 'finder', hidden: () => !many.value }, search),
    rows,
  );
}

type Names = ReadonlySignal<string[]>;

function groups(app: App, all: Parameter[], sought: string, edited: Names): Child[] {
  if (all.length === 0) {
    const advice = 'None yet. Add a line such as this to the top of the source, and use its name:';
    return [h('p', { class: 'quiet' }, advice), h('code', {}, 'width = 40; // [10:100]')];
  }
  const found = all.filter(({ name, group }) => `${group}\n${name}`.toLowerCase().includes(sought));
  if (found.length === 0) return [h('p', { class: 'quiet' }, 'No parameter has that in its name.')];
  const open = found.length <= (sought ? MANY_FOUND : MANY);
  const byGroup = new Map<string, Parameter[]>(found.map(({ group }) => [group, []]));
  for (const parameter of found) byGroup.get(parameter.group)?.push(parameter);
  return [...byGroup].map(([title, members]) =>
    title
      ? foldingGroup(app, title, members, open, edited)
      : h('div', { class: 'group' }, ...members.map((member) => parameterRow(app, member))),
  );
}

/** It has rows only while it is open, so hundreds of closed ones cost a frame nothing. */
function foldingGroup(app: App, title: string, members: Parameter[], open: boolean, edited: Names) {
  const unfolded = signal(open);
  const changed = computed(() => members.some(({ name }) => edited.value.includes(name)));
  const concerned = () => members.some(({ name }) => app.pointing.concerned.value.has(name));
  const element = h(
    'details',
    { open },
    h(
      'summary',
      { 'data-concerned': () => !unfolded.value && concerned() },
      title,
      h('span', { class: 'chip', hidden: () => unfolded.value || !changed.value }, 'changed'),
    ),
    swap(h('div', { class: 'group' }), () =>
      unfolded.value ? untracked(() => members.map((member) => parameterRow(app, member))) : [],
    ),
  );
  element.addEventListener('toggle', () => (unfolded.value = element.open));
  return element;
}
