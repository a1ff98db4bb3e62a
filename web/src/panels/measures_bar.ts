import type { Pose } from '../api/live_parts';
import type { ShapeState } from '../gen/pliant/v1/session_pb';
import type { App } from '../state/app';
import { h, swap } from '../ui/dom';
import { formatDeviation, formatMeasure } from '../ui/numbers';
import { healthButton } from './health_report';

/** The numbers of these files are taken as they are, and need not be millimetres. */
const WITHOUT_UNIT = ['obj', 'stl', 'ply', 'off', 'gltf', 'glb'];

/** The size of the last revision. It fades while the shape on show is another. A rig has its volumes instead, which are always current. */
export function measuresBar(app: App): HTMLElement {
  const { workspace, posing } = app;
  const moving = () => {
    const { draggedValues, drags, cage } = workspace.live.value ?? {};
    return Boolean(draggedValues?.size || (cage && drags?.length) || app.sight.standIn.value);
  };
  const list = h('dl', { 'data-dim': () => moving() && !posing.pose.value?.volumes });
  swap(list, () =>
    (volumeFacts(posing.pose.value) ?? entries(workspace.shape.value)).map(([term, text]) =>
      h('div', {}, h('dt', {}, term), h('dd', {}, text)),
    ),
  );
  return h('section', { class: 'measures', 'aria-label': 'Measures' }, list, healthButton(app));
}

function volumeFacts(pose: Pose | undefined): [string, string][] | undefined {
  if (!pose?.volumes) return undefined;
  const { rest, before, after } = pose.volumes;
  const beside = (volume: number) => `${formatMeasure(volume)} (${formatDeviation(volume, rest)})`;
  return [
    ['Volume before', beside(before)],
    ['After correction', beside(after)],
    ['At rest', formatMeasure(rest)],
  ];
}

function entries(shape: ShapeState | undefined): [string, string][] {
  const { min, max } = shape?.measures?.bounds ?? {};
  if (!shape?.measures?.faces || !min || !max) return [];
  const { dimension, volume, area, faces } = shape.measures;
  const unit = (power = '') => (WITHOUT_UNIT.includes(shape.format) ? '' : ` mm${power}`);
  const sides = [max.x - min.x, max.y - min.y, max.z - min.z].slice(0, dimension);
  const list: [string, string][] = [['Size', sides.map(formatMeasure).join(' × ') + unit()]];
  if (volume !== undefined) list.push(['Volume', formatMeasure(volume) + unit('³')]);
  return [...list, ['Area', formatMeasure(area) + unit('²')], ['Faces', formatMeasure(faces)]];
}
