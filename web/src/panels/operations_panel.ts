import { computed, signal, untracked, type ReadonlySignal } from '@preact/signals-core';
import { ArrowLeft, X } from 'lucide';
import { Severity } from '../gen/pliant/v1/shape_pb';
import { fitCage, unsubdivide } from '../operations/cages';
import { combine } from '../operations/combine';
import { correctVolume } from '../operations/correct_volume';
import { follow, measureDistance } from '../operations/limit';
import type { Operation, Workpiece } from '../operations/operation';
import { adapt, blend, subdivide } from '../operations/refine';
import { runForm, workpieceFor } from '../operations/workbench';
import type { App } from '../state/app';
import { button } from '../ui/button';
import { h, swap, type Child } from '../ui/dom';
import { factList, remark, when } from '../ui/fields';
import { menuItem } from '../ui/menu';
import { replacementNote } from './repair_dialog';

const GROUPS: [string, Operation[]][] = [
  ['Finer', [subdivide, adapt, blend]],
  ['Cages', [unsubdivide, fitCage]],
  ['The limit surface', [measureDistance, follow, combine]],
  ['Volume', [correctVolume]],
];

/** The operations that make a new mesh of the shape, each with a preview in the viewport. */
export function operationsPanel(app: App): HTMLElement {
  const { settings, workspace } = app;
  const chosen = signal<Operation | undefined>(undefined);
  const close = () => void (settings.showOperations.value = false);
  settings.showOperations.subscribe(() => (chosen.value = undefined));
  workspace.sessionId.subscribe(close);
  workspace.built.subscribe(close);
  const list = () =>
    GROUPS.flatMap(([title, operations]) => [
      h('h3', {}, title),
      ...operations.map((one) => menuItem(one.label, one.purpose, () => (chosen.value = one))),
    ]);
  return when(
    () => settings.showOperations.value,
    () => [
      h(
        'div',
        { class: 'heading operation-title' },
        button({
          label: 'All operations',
          icon: ArrowLeft,
          iconOnly: true,
          run: () => (chosen.value = undefined),
          attributes: { hidden: () => !chosen.value },
        }),
        h('h2', { class: 'grow' }, () => chosen.value?.label ?? 'Modify'),
        button({ label: 'Close the operations', icon: X, iconOnly: true, run: close }),
      ),
      swap(h('section', { class: 'stack sheet', 'aria-label': 'Operations' }), () => {
        const operation = chosen.value;
        if (!operation) return [h('div', { class: 'operations' }, ...list())];
        return untracked(() => loading(app, operation, close));
      }),
    ],
  );
}

function loading(app: App, operation: Operation, close: () => void): Child[] {
  const { value: loaded, problem } = workpieceFor(app, operation);
  let last: Workpiece;
  // The form may read it once more between a failure and its own removal.
  const piece = computed(() => (last = loaded.value ?? last));
  return [
    remark(() => problem.value, 'problem'),
    when(
      () => loaded.value,
      () => controls(app, operation, piece, close),
    ),
  ];
}

function controls(
  app: App,
  operation: Operation,
  piece: ReadonlySignal<Workpiece>,
  close: () => void,
): Child[] {
  const { workspace } = app;
  const form = operation.form(app, piece);
  const { outcome, problem, busy, apply } = runForm(app, operation.label, form, piece);
  const notes = () => {
    const { notes = [], diagnostics = [] } = outcome.value ?? {};
    const warnings = diagnostics.filter(({ severity }) => severity !== Severity.ECHO);
    return [...new Set([...notes, ...warnings.map(({ message }) => message)])];
  };
  const { action = 'Apply' } = form;
  return [
    ...form.fields,
    h(
      'div',
      { class: 'stack outcome', role: 'status', 'aria-busy': () => busy.value },
      factList(() => outcome.value?.facts ?? []),
      swap(h('div', { class: 'contents' }), () => notes().map((n) => n && remark(n, 'note'))),
      remark(() => problem.value, 'problem'),
    ),
    action &&
      when(
        () => workspace.mayEdit.value,
        () => [
          remark(() => (workspace.fixedKind.value ? '' : replacementNote(workspace.kind.value))),
          h(
            'div',
            { class: 'actions' },
            button({ label: 'Cancel', run: close }),
            button({
              label: action,
              run: async () => (await apply()) && close(),
              attributes: { class: 'primary', disabled: () => busy.value || !outcome.value?.apply },
            }),
          ),
        ],
      ),
  ];
}
