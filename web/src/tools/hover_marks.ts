import type { App } from '../state/app';
import { h, svg, swap, type Child } from '../ui/dom';
import { layOutArrows } from '../viewport/mark_layout';
import { arrowPath, at, circle, stroke } from '../viewport/marks';
import type { Viewport } from '../viewport/viewport';

/** A parameter that the brush favours less than this, beside its favourite, is dimmed. */
const FAINT_AFFINITY = 0.35;

/** The brush, and one arrow for each parameter that moves the point under the pointer. */
export function hoverMarks(app: App, viewport: Viewport): HTMLElement {
  return swap(h('div', { class: 'layer', 'aria-hidden': true }), () => draw(app, viewport));
}

function draw({ pointing, workspace, settings }: App, { lens, view }: Viewport): Child[] {
  void view.value;
  const hover = pointing.hover.value;
  const origin = hover && lens.project(hover.point);
  if (!hover || !origin || settings.tool.value !== 'drag') return [];

  const favourite = Math.max(...hover.columns.map(({ affinity }) => affinity));
  const arrows = hover.columns.map(({ parameter, derivative, surfaceSpeed, affinity }) => {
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
      h(
        'span',
        { class: 'placed tag plain', ...at({ x: origin.x, y: origin.y - 32 }) },
        'No parameter moves this point',
      ),
  ];
}
