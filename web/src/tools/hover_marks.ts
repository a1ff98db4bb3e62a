import type { JacobianColumn } from '../gen/pliant/v1/jacobian_service_pb';
import type { App } from '../state/app';
import { h, svg, swap, type Child } from '../ui/dom';
import { layOutArrows } from '../viewport/mark_layout';
import { arrowPath, at, circle, stroke } from '../viewport/marks';
import type { Viewport } from '../viewport/viewport';

/** A parameter that the brush favours less than this, beside its favourite, is dimmed. */
const FAINT_AFFINITY = 0.35;
/** A hand is moved by every joint down to the root, and their arrows would hide it. */
const MOST_ARROWS = 12;

/** The brush, and one arrow for each parameter that moves the point under the pointer. */
export function hoverMarks(app: App, viewport: Viewport): HTMLElement {
  return swap(h('div', { class: 'layer', 'aria-hidden': true }), () => draw(app, viewport));
}

function draw({ pointing, workspace, settings }: App, { lens, view }: Viewport): Child[] {
  void view.value;
  const hover = pointing.hover.value;
  const origin = hover && lens.project(hover.point);
  if (!hover || !origin || settings.tool.value !== 'drag') return [];

  const rigged = workspace.rig.value !== undefined;
  const favourite = rigged ? 0 : Math.max(...hover.columns.map(({ affinity }) => affinity));
  // The nearest joints are those that move the point most, beside the rest of the rig.
  const rank = ({ affinity, derivative: d, surfaceSpeed }: JacobianColumn) =>
    rigged && d ? Math.hypot(d.x, d.y, d.z) / (surfaceSpeed || 1) : affinity;
  const ranked = hover.columns.toSorted((a, b) => rank(b) - rank(a));
  const best = new Set(ranked.slice(0, rigged ? MOST_ARROWS / 2 : MOST_ARROWS));
  const columns = hover.columns.filter((column) => best.has(column));
  const arrows = columns.map(({ parameter, derivative, surfaceSpeed, affinity }) => {
    const locked = workspace.parameters.value.get(parameter)?.locked;
    const label = locked ? `${parameter} (locked)` : parameter;
    const { x, y } = lens.projectVelocity(hover.point, derivative ?? { x: 0, y: 0, z: 0 });
    return {
      label,
      labelWidth: Math.min(28 + 6.6 * label.length, 200),
      velocity: { x: x / (surfaceSpeed || 1), y: y / (surfaceSpeed || 1) },
      look: {
        '--color': workspace.colorOf(parameter),
        'data-dim': locked || affinity < FAINT_AFFINITY * favourite,
      },
    };
  });
  const places = layOutArrows(origin, arrows);
  return [
    svg(
      'svg',
      {},
      circle('brush', origin, settings.brushRadius.value),
      ...places.map(({ tail, tip }, i) =>
        stroke(arrowPath(tail, tip), { class: 'arrow', ...arrows[i]?.look }),
      ),
      circle('point', origin, 3.5),
    ),
    ...places.map(({ label }, i) =>
      h(
        'span',
        { class: 'placed tag arrow-label', ...at(label), ...arrows[i]?.look },
        arrows[i]?.label,
      ),
    ),
    arrows.length === 0 &&
      !workspace.smoothed.value &&
      h(
        'span',
        { class: 'placed tag plain', ...at({ x: origin.x, y: origin.y - 32 }) },
        'No parameter moves this point',
      ),
  ];
}
