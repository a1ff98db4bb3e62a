import { computed } from '@preact/signals-core';
import { Check, TriangleAlert, Wrench } from 'lucide';
import type { RepairResponse } from '../gen/pliant/v1/mesh_service_pb';
import type { App } from '../state/app';
import { changesIn, faultsOf, findingsOf } from '../state/health';
import { button, icon } from '../ui/button';
import { openDialog } from '../ui/dialog';
import { h, swap } from '../ui/dom';
import { formatCount } from '../ui/numbers';
import { switchField } from '../ui/fields';
import { openRepair } from './repair_dialog';

/** The health in a few words, on a button that opens the whole report. */
export function healthButton(app: App): HTMLElement {
  const measures = computed(() => app.workspace.shape.value?.measures);
  const faults = computed(() => faultsOf(measures.value));
  const element = h('button', {
    type: 'button',
    class: 'health-summary',
    title: 'Mesh health',
    'data-faulty': () => faults.value.length > 0,
    hidden: () => findingsOf(measures.value).length === 0,
  });
  element.addEventListener('click', () => openDialog('Mesh health', () => [healthReport(app)]));
  return swap(element, () => {
    const [first, ...others] = faults.value;
    if (!first) return [icon(Check), h('span', {}, 'No faults')];
    const rest = others.length > 0 ? ` and ${formatCount(others.length, 'other fault')}` : '';
    return [icon(TriangleAlert), h('span', {}, first + rest)];
  });
}

/** Every figure of the health, the way to a repair, and what the last one did. */
export function healthReport(app: App): HTMLElement {
  const { workspace, settings, repairs } = app;
  const measures = computed(() => workspace.shape.value?.measures);
  const faulty = computed(() => faultsOf(measures.value).length > 0);
  const flat = computed(() => measures.value?.dimension === 2);
  const verdict = () => {
    if (flat.value) return faulty.value ? 'This 2D shape has faults.' : 'A sound 2D shape.';
    if (!faulty.value) return 'Closed, oriented and manifold.';
    if (measures.value?.volume !== undefined) return 'Closed, but with faults.';
    return measures.value?.closed
      ? 'It has no volume, because its faces do not agree on an outside.'
      : 'It has no volume, because it is not closed.';
  };
  return h(
    'div',
    { class: 'health', hidden: () => findingsOf(measures.value).length === 0 },
    h('p', { class: () => (faulty.value ? 'note' : 'quiet') }, verdict),
    swap(h('dl'), () =>
      findingsOf(measures.value).map(({ term, value, about, fault }) =>
        h('div', { title: about, 'data-faulty': !!fault }, h('dt', {}, term), h('dd', {}, value)),
      ),
    ),
    h(
      'div',
      { hidden: () => flat.value },
      switchField('Colour the backs of faces', settings.showBacks),
    ),
    button({
      label: 'Repair…',
      icon: Wrench,
      run: () => openRepair(app),
      attributes: {
        class: () => (faulty.value ? 'primary' : 'plain'),
        hidden: () => flat.value || !workspace.editable.value,
      },
    }),
    swap(h('div', { role: 'status' }), () => [
      repairs.latest.value && outcome(repairs.latest.value),
    ]),
  );
}

function outcome({ report, result }: RepairResponse): HTMLElement {
  const changes = report ? changesIn(report) : [];
  const left = faultsOf(result?.measures);
  return h(
    'div',
    { class: 'repaired' },
    h('h3', {}, changes.length > 0 ? 'Repaired' : 'The repair changed nothing'),
    h('ul', {}, ...changes.map((change) => h('li', {}, change))),
    left.length > 0 && h('p', { class: 'note' }, `Left: ${left.join(', ')}.`),
    ...(result?.diagnostics ?? []).map(({ message }) => h('p', { class: 'note' }, message)),
  );
}
