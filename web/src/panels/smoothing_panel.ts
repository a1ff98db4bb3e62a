import type { App } from '../state/app';
import { h } from '../ui/dom';
import { folded, remark, setting, switchField, tally, when } from '../ui/fields';
import { formatCount } from '../ui/numbers';
import { sharpnessField, subdivisionFields } from './subdivision_fields';

/** Makes a mesh the cage of a smooth surface, and says how. */
export function smoothingPanel(app: App): HTMLElement {
  const { workspace, smoothing, settings } = app;
  const on = setting(
    () => smoothing.settings.value !== undefined,
    (wanted) => smoothing.turn(wanted),
  );
  const moved = () => workspace.shape.value?.movedVertices ?? 0;
  return h(
    'div',
    { class: 'stack smoothing' },
    h(
      'fieldset',
      { class: 'stack', 'aria-label': 'Smoothing', disabled: () => !workspace.mayEdit.value },
      h('div', { class: 'lead' }, switchField('Smooth', on)),
      when(
        () => on.value,
        () => fields(app),
      ),
      tally(
        () => moved() && `${formatCount(moved(), 'vertex', 'vertices')} moved`,
        'Put back',
        () => smoothing.resetVertices(),
      ),
    ),
    when(
      () => on.value,
      () => [switchField('Show the cage', settings.showCage)],
    ),
  );
}

function fields({ smoothing, settings, workspace }: App) {
  const field = subdivisionFields(
    () => smoothing.settings.value,
    (patch) => smoothing.change(patch),
  );
  const listed = () => {
    const { creases = [], corners = [] } = smoothing.settings.value ?? {};
    const count = (list: { sharpness?: number }[], name: string) => {
      const sharp = list.filter(({ sharpness }) => sharpness !== 0).length;
      return sharp > 0 ? [formatCount(sharp, name)] : [];
    };
    return [...count(creases, 'crease'), ...count(corners, 'corner')].join(', ');
  };
  return [
    ...field.scheme(),
    field.levels(),
    when(
      () => !workspace.shape.value?.measures?.closed,
      () => [field.boundary()],
    ),
    when(field.creasable, () => [
      field.creaseAngle(),
      when(
        () => settings.tool.value === 'crease',
        () => [
          sharpnessField('Sharpness', settings.sharpness),
          remark('The number of levels for which the next crease stays sharp.'),
        ],
      ),
      tally(listed, 'Remove', () => smoothing.change({ creases: [], corners: [] })),
    ]),
    folded(
      'More rules',
      when(field.creasable, () => [field.cornerAngle(), field.angleSharpness()]),
      field.texture(),
    ),
  ];
}
