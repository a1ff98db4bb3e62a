import { signal, type Signal } from '@preact/signals-core';
import type { App } from '../state/app';
import { button } from '../ui/button';
import { closeDialogs, form, openDialog } from '../ui/dialog';
import { h, type Attributes, type Child } from '../ui/dom';
import { switchField } from '../ui/fields';

export function replacementNote(kind: string): string {
  return `The result is a plain mesh, which replaces the ${kind} and has no parameters. Undo brings the ${kind} back.`;
}

/** Asks what to mend, and repairs the open shape. */
export function openRepair({ workspace, repairs }: App): void {
  const [weld, orient, fill] = [signal(true), signal(true), signal(true)];
  openDialog('Repair', (close) => {
    const distance = numberField('Up to this far apart', weld, {
      step: 'any',
      placeholder: 'Automatic',
    });
    const edges = numberField('With at most this many edges', fill, {
      min: 3,
      max: 2 ** 32 - 1,
      placeholder: 'Any',
    });
    const repair = async () => {
      await repairs.run({
        weld: weld.value,
        orient: orient.value,
        fillHoles: fill.value,
        weldDistance: distance.read(),
        maxHoleEdges: edges.read() ?? 0,
      });
      closeDialogs();
    };
    return [
      form(
        repair,
        step(
          'Weld vertices',
          weld,
          'Joins those at one place, and removes the faces that this collapses or doubles.',
          distance.element,
        ),
        step('Orient faces', orient, 'Turns them away from the material. A cavity stays a cavity.'),
        step('Fill holes', fill, 'Closes them with triangles.', edges.element),
        h(
          'p',
          { class: 'note', hidden: () => workspace.fixedKind.value !== undefined },
          replacementNote(workspace.kind.value),
        ),
        h(
          'div',
          { class: 'actions' },
          button({ label: 'Cancel', run: close }),
          button({
            label: 'Repair',
            attributes: {
              type: 'submit',
              class: 'primary',
              autofocus: true,
              disabled: () =>
                !(weld.value || orient.value || fill.value) || !workspace.editable.value,
            },
          }),
        ),
      ),
    ];
  });
}

function step(label: string, on: Signal<boolean>, about: string, option?: Child): HTMLElement {
  return h(
    'div',
    { class: 'step' },
    switchField(label, on),
    h('p', { class: 'quiet' }, about),
    option,
  );
}

/** An optional number, which counts only while `on`. */
function numberField(label: string, on: Signal<boolean>, attributes: Attributes) {
  const input = h('input', { type: 'number', min: 0, disabled: () => !on.value, ...attributes });
  return {
    element: h('label', { class: 'line' }, h('span', { class: 'grow quiet' }, label), input),
    read: () => (on.value && input.value !== '' ? input.valueAsNumber : undefined),
  };
}
