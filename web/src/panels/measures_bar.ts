import type { Measures } from '../gen/pliant/v1/geometry_pb';
import type { App } from '../state/app';
import { h, swap } from '../ui/dom';
import { formatMeasure } from '../ui/numbers';

/** The size of the last revision. It fades while a drag has moved the shape away from that. */
export function measuresBar({ workspace }: App): HTMLElement {
  const list = h('dl', { 'data-dim': () => Boolean(workspace.live.value?.draggedValues.size) });
  swap(list, () =>
    entries(workspace.shape.value?.measures).map(([term, text]) =>
      h('div', {}, h('dt', {}, term), h('dd', {}, text)),
    ),
  );
  return h('section', { class: 'measures', 'aria-label': 'Measures' }, list);
}

function entries(measures: Measures | undefined): [string, string][] {
  const { min, max } = measures?.bounds ?? {};
  if (!measures?.faces || !min || !max) return [];
  const { dimension, volume, area, faces } = measures;
  const sides = [max.x - min.x, max.y - min.y, max.z - min.z].slice(0, dimension);
  const list: [string, string][] = [['Size', `${sides.map(formatMeasure).join(' × ')} mm`]];
  if (dimension === 3) {
    list.push(['Volume', volume === undefined ? 'not closed' : `${formatMeasure(volume)} mm³`]);
  }
  return [...list, ['Area', `${formatMeasure(area)} mm²`], ['Faces', formatMeasure(faces)]];
}
