import { computed, signal, untracked } from '@preact/signals-core';
import type { CurveEditInit } from '../api/curve_drag';
import type { Board } from '../curves/board';
import { CurveFamily, CurveInvariant } from '../gen/pliant/v1/curve_pb';
import type { App } from '../state/app';
import type { CurveGesture } from '../state/curve_edits';
import { CURVE_FILES } from '../state/file_kinds';
import { button } from '../ui/button';
import { nameDialog } from '../ui/dialog';
import { h, swap, type Child } from '../ui/dom';
import { folded, numberField, POSITIVE, rangeField, remark, selectField } from '../ui/fields';
import { setting, switchField, tally, when, type Choices } from '../ui/fields';
import { chooseFiles } from '../ui/files';
import { formatCount } from '../ui/numbers';
import { toolboxPanel } from './toolbox_panel';

const INVARIANTS: Choices<CurveInvariant> = [
  [CurveInvariant.AREA, 'The area'],
  [CurveInvariant.LENGTH, 'The length'],
  [CurveInvariant.BOTH, 'Area and length'],
  [CurveInvariant.NOTHING, 'Nothing'],
];

const FAMILIES: Choices<CurveFamily> = [
  [CurveFamily.UNSPECIFIED, 'Chaikin, or the file’s'],
  [CurveFamily.CHAIKIN, 'Chaikin'],
  [CurveFamily.CUBIC, 'Cubic'],
];

export function pickOutlines({ curveEdits }: App): void {
  chooseFiles({ accept: CURVE_FILES, multiple: true }, (files) => curveEdits.import(files));
}

/** The side panel of the curve editor. */
export function curvePanel(board: Board): HTMLElement {
  const { curves } = board.app;
  const { tab } = curves.settings;
  const toolbox = toolboxPanel(board);
  const tabButton = (name: typeof tab.value, label: string) =>
    button({
      label,
      run: () => (tab.value = name),
      attributes: { 'aria-pressed': () => tab.value === name },
    });
  return when(
    () => curves.shown.value,
    () => [
      h('div', { class: 'tabs' }, tabButton('edit', 'Outlines'), tabButton('toolbox', 'Toolbox')),
      swap(h('section', { class: 'stack sheet curve-sheet', 'aria-label': 'Curve' }), () =>
        untracked(tab.value === 'edit' ? () => outlinesTab(board.app) : toolbox),
      ),
    ],
  );
}

function link(label: string, run: () => unknown): HTMLElement {
  return button({ label, run, attributes: { class: 'link' } });
}

/** Fields that are built anew whenever `key` gives something else. */
function keyed<T>(key: () => T, build: (key: T) => Child[]): HTMLElement {
  const text = computed(() => JSON.stringify(key()));
  return swap(h('div', { class: 'contents' }), () =>
    text.value ? untracked(() => build(key())) : [],
  );
}

function outlinesTab(app: App): Child[] {
  const { curves, curveEdits, workspace } = app;
  const { settings } = curves;
  const forEditors = (...fields: Child[]) =>
    h('fieldset', { class: 'stack', disabled: () => !workspace.mayEdit.value }, ...fields);
  const newCurve = () =>
    nameDialog(
      { title: 'Another curve', name: `outline${curves.names.value.length + 1}` },
      (name) => Promise.resolve((curves.chosenName.value = name.trim() || undefined)),
    );
  const name = setting(
    () => curves.name.value,
    (chosen) => (curves.chosenName.value = chosen),
  );
  return [
    keyed(
      () => [...new Set([...curves.names.value, curves.name.value])],
      (names) => [
        names.length > 1 &&
          selectField(
            'Name',
            names.map((n) => [n, n] as const),
            name,
          ),
      ],
    ),
    remark(() => (curves.stored.value ? '' : 'Draw an outline, or import one from SVG or CSV.')),
    remark(() => curves.stored.value?.problem ?? '', 'problem'),
    when(
      () => curves.outlines.value.length,
      () => [
        ...levelFields(app),
        forEditors(...correctionFields(app), ...detailFields(app), ...solidFields(app)),
        folded(
          'Show',
          switchField('Control polygon', settings.showPolygon),
          switchField('Original', settings.showOriginal),
          switchField('Uncorrected', settings.showUncorrected),
          switchField('Affected range', settings.showRange),
        ),
      ],
    ),
    forEditors(
      folded(
        'New outlines',
        selectField('Family', FAMILIES, settings.family),
        numberField('Tolerance of the fit', settings.tolerance, {
          ...POSITIVE,
          placeholder: 'Auto',
        }),
        link('Start another curve', newCurve),
      ),
      when(
        () => curves.stored.value,
        () => [
          folded(
            'More',
            when(
              () => curves.outlines.value.length,
              () => [
                ...sizeFields(app),
                link('Add a finer level', () => curveEdits.refine()),
                link('Remove this outline', () => curveEdits.remove([curves.active.value])),
              ],
            ),
            link('Remove the curve', () => curveEdits.remove([])),
          ),
        ],
      ),
    ),
  ];
}

function levelFields({ curves }: App): Child[] {
  const { settings } = curves;
  const outline = () => curves.outlines.value[curves.active.value];
  const level = setting(
    () => (outline() ? settings.levelOf(outline()!) : 0),
    (chosen) => (settings.level.value = chosen),
  );
  const active = setting(
    () => curves.active.value,
    (chosen) => (curves.chosenOutline.value = chosen),
  );
  return [
    keyed(
      () => curves.stored.value?.measures?.outlines.map(({ hole }) => hole) ?? [],
      (holes) => {
        const choices = holes.map((hole, i) => [i, `${i + 1}${hole ? ', a hole' : ''}`] as const);
        return [holes.length > 1 && selectField('Outline', choices, active)];
      },
    ),
    keyed(
      () => (outline()?.levels.length ?? 1) - 1,
      (max) => [rangeField('Level', { min: 0, max, step: 1, live: true }, level)],
    ),
    remark(() => {
      const shown = outline();
      if (!shown) return '';
      const count = formatCount(curves.controlsOf(shown).length / 2, 'control point');
      return `${count} of ${shown.points.length / 2}. A lower level moves more of the curve.`;
    }),
  ];
}

function correctionFields({ curves, curveEdits }: App): Child[] {
  const { settings, pinnedControls } = curves;
  const stored = () => curves.stored.value?.pins.length ?? 0;
  const pins = () =>
    [...pinnedControls.value.values()].reduce((sum, { size }) => sum + size, stored());
  const unpin = () => {
    pinnedControls.value = new Map();
    if (stored() > 0) void curveEdits.setPins({ removeAll: true });
  };
  return [
    h('h3', {}, 'Correction'),
    selectField('Keep', INVARIANTS, settings.keep),
    when(
      () => settings.keep.value !== CurveInvariant.NOTHING,
      () => [
        numberField('Neighbours', settings.neighbours, {
          ...{ min: 0, max: 2 ** 22, step: 1, placeholder: 'All' },
          title: 'How many control points on either side make up for a move',
        }),
        switchField('Free details', settings.freeDetails),
        numberField('Fidelity α', settings.alpha, {
          ...{ min: 0, placeholder: 'Full' },
          title: 'A small one smooths the curve as it is corrected. Try 1 with free details',
        }),
      ],
    ),
    tally(() => pins() && formatCount(pins(), 'pin'), 'Remove all', unpin),
  ];
}

/** The correction of an edit that has no place on the outline, and so no neighbours. */
function everywhere({ curves }: App) {
  return { ...curves.settings.correction(), neighbours: undefined };
}

/** A slider whose slide is one drag of the curve. It then springs back to `rest`. */
function slide(app: App, label: string, rest: number, edit: (value: number) => CurveEditInit) {
  const value = signal(rest);
  let gesture: CurveGesture | undefined;
  const moved = (to: number) => {
    value.value = to;
    (gesture ??= app.curveEdits.drag()).move({ ...edit(to), correction: everywhere(app) });
  };
  const range = { min: 0, max: rest + 1, step: 0.05, live: true };
  const field = rangeField(
    label,
    range,
    setting(() => value.value, moved),
  );
  const release = () => {
    gesture?.[value.value === rest ? 'cancel' : 'finish']();
    gesture = undefined;
    value.value = rest;
  };
  field.addEventListener('change', release);
  // A slider that is let go where it began sends no change.
  field.addEventListener('pointerup', () => setTimeout(release));
  return field;
}

function detailFields(app: App): Child[] {
  const { outlines, active, settings } = app.curves;
  const finest = () => {
    const outline = outlines.value[active.value];
    return !outline || settings.levelOf(outline) === outline.levels.length - 1;
  };
  return [
    h('h3', {}, 'Details of this level'),
    remark(() => (finest() ? 'The finest level has none.' : '')),
    when(
      () => !finest(),
      () => [
        slide(app, 'Scale', 1, (detailScale) => ({ detailScale })),
        slide(app, 'Smoothing', 0, (detailSmoothing) => ({ detailSmoothing })),
      ],
    ),
  ];
}

function sizeFields(app: App): Child[] {
  const { curves, curveEdits } = app;
  const measures = () => curves.measures.value?.outlines[curves.active.value];
  const field = (label: string, own: CurveInvariant, read: () => number) => {
    const set = (target: number | undefined) => {
      const correction = everywhere(app);
      const keep = correction.keep === CurveInvariant.BOTH ? CurveInvariant.BOTH : own;
      const goal = own === CurveInvariant.AREA ? { targetArea: target } : { targetLength: target };
      return curveEdits.change({ correction: { ...correction, keep, ...goal } });
    };
    const shown = setting<number | undefined>(() => Number(read().toPrecision(6)), set);
    return numberField(label, shown, { ...POSITIVE, required: true });
  };
  return [
    field('Area of this outline', CurveInvariant.AREA, () => Math.abs(measures()?.signedArea ?? 0)),
    field('Its length', CurveInvariant.LENGTH, () => measures()?.length ?? 0),
  ];
}

function solidFields({ curveEdits, workspace }: App): Child[] {
  const make = (label: string, solid: 'extrude' | 'revolve') =>
    button({ label, run: () => curveEdits.makeSolid(solid), attributes: { class: 'plain' } });
  return [
    h('h3', {}, 'Make a shape'),
    h('div', { class: 'pair' }, make('Extrude', 'extrude'), make('Revolve', 'revolve')),
    remark(() =>
      workspace.shape.value
        ? 'Either replaces the session’s shape, as one step to undo.'
        : 'The shape follows as the curve is edited.',
    ),
  ];
}
