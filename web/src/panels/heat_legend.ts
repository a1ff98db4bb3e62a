import { computed } from '@preact/signals-core';
import type { App } from '../state/app';
import { h } from '../ui/dom';
import { formatMeasure } from '../ui/numbers';
import { HEAT_RAMP } from '../viewport/shape_mesh';

/** What the colours on the surface stand for. */
export function heatLegend({ sight }: App): HTMLElement {
  const heat = computed(() => sight.current.value.heat);
  return h(
    'section',
    { class: 'card heat', 'aria-label': 'Colour legend', hidden: () => !heat.value },
    h('h2', {}, () => heat.value?.title ?? ''),
    h('div', { class: 'ramp', '--ramp': HEAT_RAMP.join() }),
    h(
      'p',
      { class: 'quiet ends' },
      h('span', {}, '0'),
      h('span', {}, () => formatMeasure(Number((heat.value?.top ?? 0).toPrecision(3)))),
    ),
  );
}
