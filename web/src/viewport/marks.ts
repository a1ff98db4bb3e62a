import type { Point2 } from '../state/pointing';
import { svg, type Attributes } from '../ui/dom';

/** The attributes that put an element of class `placed` at a pixel of the viewport. */
export function at({ x, y }: Point2): Attributes {
  return { '--x': `${x}px`, '--y': `${y}px` };
}

export function circle(kind: string, { x, y }: Point2, radius: number): SVGElement {
  return svg('circle', { class: kind, cx: x, cy: y, r: radius });
}

/** A line in `--color` with a white rim, so that it shows on any surface. */
export function stroke(path: string, attributes: Attributes): SVGElement {
  return svg(
    'g',
    attributes,
    svg('path', { class: 'rim', d: path }),
    svg('path', { class: 'ink', d: path }),
  );
}

export function linePath(from: Point2, to: Point2): string {
  return `M${from.x} ${from.y}L${to.x} ${to.y}`;
}

export function arrowPath(tail: Point2, tip: Point2): string {
  const heading = Math.atan2(tip.y - tail.y, tip.x - tail.x);
  const barb = (turn: number) =>
    `${tip.x - 8 * Math.cos(heading + turn)} ${tip.y - 8 * Math.sin(heading + turn)}`;
  return `${linePath(tail, tip)}M${barb(0.5)}L${tip.x} ${tip.y}L${barb(-0.5)}`;
}
