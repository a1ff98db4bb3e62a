import { computed, untracked } from '@preact/signals-core';
import type { App } from '../state/app';
import { AS_THE_EFFECT } from '../state/joints';
import { BULGE, type Knot } from '../state/profile';
import { Staged } from '../state/staged';
import { h, swap, type Child } from '../ui/dom';
import {
  AXES,
  folded,
  numberInput,
  rangeField,
  remark,
  selectField,
  setting,
  switchField,
  tally,
  when,
  type Triple,
} from '../ui/fields';
import { formatCount, formatValue } from '../ui/numbers';
import { brushFields, profileField, shareFields } from './weight_fields';

const EFFECTS = [
  ['even', 'Even', 'The skin swells all round the joint.'],
  ['muscle', 'Muscle', 'One bulge along the bone, inside the bend.'],
  ['folds', 'Folds', 'Two rolls of skin inside the bend.'],
  ['rubber', 'Rubber', 'The joint spreads sideways, like a bent hose.'],
] as const;

const ZERO: Triple = { x: 0, y: 0, z: 0 };
const DEFAULT_LIMIT = 150;

/** Whether and where a rig gets its volume back, and how far its joints turn. */
export function volumePanel(app: App): HTMLElement {
  const { workspace, settings, posing, painting, rigWeights, edits } = app;
  const editing = (label: string, ...fields: Child[]) =>
    h(
      'fieldset',
      { class: 'stack', 'aria-label': label, disabled: () => !workspace.editable.value },
      ...fields,
    );
  const staged = new Staged(() => posing.corrected.value);
  const corrected = setting(
    () => staged.shown.value,
    (value) => {
      const values = { correct_volume: { kind: { case: 'flag', value } } } as const;
      return staged.stage(() => value, edits.setParameters({ values }));
    },
  );
  const strokes = () => workspace.rig.value?.strokeCount ?? 0;
  const hollow = () => posing.pose.value && !posing.pose.value.volumes;
  return h(
    'section',
    { class: 'stack sheet', 'aria-label': 'Volume of the rig' },
    editing(
      'Correction',
      h('div', { class: 'lead' }, switchField('Correct the volume', corrected)),
    ),
    remark(() => (hollow() ? 'This rig encloses no volume, so none is kept.' : ''), 'note'),
    switchField('Compare', posing.comparing, {
      title: 'Show the pose with the correction the other way',
    }),
    switchField('Weights σ in colour', settings.showWeights),
    remark(() => rigWeights.problem.value, 'note'),
    switchField('Skeleton', settings.showSkeleton),
    editing(
      'Painting',
      when(
        () => settings.tool.value === 'paint',
        () => [
          h('h3', {}, 'Paint brush'),
          ...brushFields(painting),
          remark('Paint multiplies the weights, so where they are 0 it does nothing.'),
        ],
      ),
      tally(
        () => strokes() && formatCount(strokes(), 'painted stroke'),
        'Clear',
        () => rigWeights.clearPaint(),
      ),
    ),
    h('h3', {}, 'Where it comes back'),
    jointChoice(app),
    editing('Weights', ...weightFields(app), directionFields(app), limitFields(app)),
  );
}

function jointChoice({ workspace, joints }: App): HTMLElement {
  const names = computed(() =>
    workspace.rig.value?.joints.flatMap((j) => (j.turnParameters.length ? [j.name] : [])).join(),
  );
  const chosen = setting(
    () => joints.chosen.value,
    (name) => (joints.wanted.value = name),
  );
  return swap(h('div'), () => {
    const each = names.value ? names.value.split(',').map((name) => [name, name] as const) : [];
    return [untracked(() => selectField('Joint', [['', 'All joints'], ...each], chosen))];
  });
}

function weightFields({ joints, workspace }: App): Child[] {
  const length = (
    label: string,
    key: 'falloff' | 'boneDistance' | 'spread' | 'offset',
    [min, max]: [number, number],
    zero = '0',
  ) =>
    rangeField(
      label,
      { min, max, step: 0.1, format: (value) => (value ? formatValue(value) : zero) },
      setting(
        () => joints.get(key) ?? 0,
        (value) => joints.change({ [key]: value }),
      ),
    );
  const effect = setting<string>(
    () => joints.effect.value,
    (name) => joints.chooseEffect(name),
  );
  const knots = setting<Knot[]>(
    () => joints.get('profile')?.points ?? [],
    (points) => joints.change({ profile: { points } }),
  );
  const profiled = setting(
    () => knots.value.length > 0,
    (on) =>
      joints.change(
        on
          ? { profile: { points: BULGE }, spread: joints.get('spread') || 1.2 }
          : { profile: { points: [] } },
      ),
  );
  const ends = (): [string, string] => {
    const all = workspace.rig.value?.joints ?? [];
    const joint = all[joints.index.value];
    return [all[joint?.parent ?? -1]?.name ?? 'Its parent', joint?.name ?? 'The joint'];
  };
  const tuned = () =>
    Object.entries(joints.own.value ?? {}).some(
      ([key, value]) => key in AS_THE_EFFECT && value !== undefined,
    );
  return [
    selectField<string>(
      'Effect',
      EFFECTS.map(([name, label]) => [name, label]),
      effect,
    ),
    remark(() => EFFECTS.find(([name]) => name === effect.value)?.[2] ?? ''),
    length('Falloff', 'falloff', [0, 8], 'Off'),
    length('Bone distance', 'boneDistance', [0, 3], 'Off'),
    switchField('Profile along the bone', profiled),
    when(
      () => profiled.value,
      () => [
        profileField(knots, ends, () => workspace.editable.value),
        length('Spread', 'spread', [0.1, 4]),
        length('Offset', 'offset', [-2, 2]),
      ],
    ),
    remark('Lengths are in radii of the limb.'),
    tally(
      () => (tuned() ? 'Differs from the effect' : ''),
      'Reset',
      () => joints.change(AS_THE_EFFECT),
    ),
  ];
}

function directionFields({ joints }: App): HTMLElement {
  const hinges = AXES.flatMap((axis) =>
    [1, -1].map((sign) => ({
      label: (sign < 0 ? '−' : '') + axis.toUpperCase(),
      hinge: { ...ZERO, [axis]: sign },
    })),
  );
  const hinge = setting(
    () => {
      const own = joints.own.value?.hinge;
      // Any other axis leaves the list blank.
      return own ? hinges.find(({ hinge }) => AXES.every((a) => hinge[a] === own[a]))?.label : '';
    },
    (label) => joints.change({ hinge: hinges.find((one) => one.label === label)?.hinge }),
  );
  const choices = hinges.map(({ label }) => [label, `About its ${label}`] as const);
  return folded(
    'Directions',
    ...shareFields(
      { x: 'Along the bone', y: 'Sideways', z: 'Into the bend' },
      setting<Triple>(
        () => joints.get('shares') ?? ZERO,
        (shares) => joints.change({ shares }),
      ),
    ),
    selectField('Hinge', [['', 'Automatic'], ...choices], hinge),
  );
}

function limitFields({ joints }: App): HTMLElement {
  const all = (degrees: number): Triple => ({ x: degrees, y: degrees, z: degrees });
  const limits = () => {
    const { min = all(-DEFAULT_LIMIT), max = all(DEFAULT_LIMIT) } = joints.get('limits') ?? {};
    return { min, max };
  };
  const input = (axis: keyof Triple, end: 'min' | 'max') =>
    numberInput(
      setting<number | undefined>(
        () => limits()[end][axis],
        (degrees = 0) =>
          joints.change({ limits: { ...limits(), [end]: { ...limits()[end], [axis]: degrees } } }),
      ),
      {
        'aria-label': `${end === 'min' ? 'Least' : 'Most'} turn about ${axis.toUpperCase()}`,
        required: true,
      },
    );
  return folded(
    'Limits of turning',
    ...AXES.map((axis) =>
      h(
        'div',
        { class: 'line field vector' },
        h('span', { class: 'grow' }, `About ${axis.toUpperCase()}, in degrees`),
        input(axis, 'min'),
        input(axis, 'max'),
      ),
    ),
  );
}
