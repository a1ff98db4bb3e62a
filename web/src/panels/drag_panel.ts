import { Solver } from '../gen/pliant/v1/drag_service_pb';
import type { App } from '../state/app';
import { LARGEST_BRUSH } from '../state/settings';
import { button } from '../ui/button';
import { bind, h } from '../ui/dom';
import { remark, switchField, when } from '../ui/fields';

const SOLVERS = [
  {
    solver: Solver.TRACKING,
    label: 'Tracking',
    about: 'Keeps the point under the pointer, and changes as little as it can.',
  },
  {
    solver: Solver.SINGLE,
    label: 'Single parameter',
    about: 'Changes only the parameter that best fits the way you set off.',
  },
  {
    solver: Solver.PROJECTIONS,
    label: 'Projections',
    about: 'Each parameter follows the pointer on its own. Together they may overshoot.',
  },
  {
    solver: Solver.SVD,
    label: 'SVD',
    about: 'Shares the move among all the parameters that can help.',
  },
  {
    solver: Solver.SPARSE_SVD,
    label: 'Sparse SVD',
    about: 'Like SVD, but leaves out the parameters that it can do without.',
  },
];

/** How a drag of the shape is solved: the solver, the brush, the volume and the pins. */
export function dragPanel(app: App): HTMLElement {
  const hidden = () => !app.workspace.mayEdit.value || !app.workspace.movable.value;
  return h(
    'section',
    { class: 'dragging', 'aria-label': 'Dragging', hidden },
    h('div', { class: 'heading' }, h('h2', {}, 'Dragging')),
    solverChoice(app),
    brushChoice(app),
    volumeChoice(app),
    pinSummary(app),
  );
}

function solverChoice({ settings, workspace }: App): HTMLElement {
  const options = SOLVERS.map(({ solver, label }) => h('option', { value: solver }, label));
  const select = h('select', { id: 'solver' }, ...options);
  bind(() => void (select.value = String(settings.solver.value)));
  select.addEventListener('change', () => (settings.solver.value = Number(select.value)));
  const about = () => SOLVERS.find(({ solver }) => solver === settings.solver.value)?.about ?? '';
  return h(
    'div',
    { class: 'setting', hidden: () => workspace.smoothed.value },
    h('div', { class: 'line' }, h('label', { for: select.id }, 'Solver'), select),
    h('p', { class: 'quiet' }, about),
  );
}

function brushChoice({ settings: { brushRadius }, workspace }: App): HTMLElement {
  const input = h('input', {
    id: 'brush',
    type: 'range',
    min: 0,
    max: LARGEST_BRUSH,
    '--fill': () => brushRadius.value / LARGEST_BRUSH,
  });
  bind(() => void (input.valueAsNumber = brushRadius.value));
  input.addEventListener('input', () => (brushRadius.value = input.valueAsNumber));
  const about = () => {
    if (workspace.rig.value) return 'Small bends one joint, large the whole chain.';
    if (workspace.smoothed.value) return 'The vertices of the cage within it move too.';
    return 'Small picks details, large the whole.';
  };
  return h(
    'div',
    { class: 'setting' },
    h(
      'div',
      { class: 'line' },
      h('label', { for: input.id }, 'Brush'),
      input,
      h('span', { class: 'amount' }, () => `${brushRadius.value} px`),
    ),
    h('p', { class: 'quiet' }, about),
  );
}

function volumeChoice({ settings, workspace }: App): HTMLElement {
  const measures = () => workspace.shape.value?.measures;
  const flat = () => measures()?.dimension === 2;
  const obstacle = () => {
    if (!settings.keepVolume.value || !measures()?.faces || workspace.rig.value) return '';
    if (flat() || measures()?.volume !== undefined) return '';
    const fault = measures()?.closed ? 'its faces do not agree on an outside' : 'it is not closed';
    return `This shape has no volume to keep, because ${fault}.`;
  };
  return h(
    'div',
    { class: 'setting', title: 'The rest of the shape makes up for what a drag adds or takes' },
    when(flat, () => [switchField('Keep the area', settings.keepVolume)]),
    when(
      () => !flat(),
      () => [switchField('Keep the volume', settings.keepVolume)],
    ),
    remark(obstacle, 'note'),
  );
}

function pinSummary({ workspace, settings, edits }: App): HTMLElement {
  const ids = () => workspace.shape.value?.pins.map(({ id }) => id) ?? [];
  return h(
    'div',
    { class: 'setting', hidden: () => ids().length === 0 },
    h(
      'div',
      { class: 'line' },
      h('span', { class: 'grow' }, () => (ids().length === 1 ? '1 pin' : `${ids().length} pins`)),
      button({
        label: 'Remove all pins',
        run: () => edits.setPins({ remove: ids() }),
        attributes: { class: 'link', disabled: () => !workspace.editable.value },
      }),
    ),
    h(
      'p',
      { class: 'note', hidden: () => settings.solver.value === Solver.TRACKING },
      'Only the Tracking solver holds pins.',
    ),
  );
}
