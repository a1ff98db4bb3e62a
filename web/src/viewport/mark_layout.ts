import type { Point2 } from '../state/pointing';

const LONGEST_ARROW = 84;
const SHORTEST_ARROW = 22;
const LANE_WIDTH = 6;
const LABEL_HEIGHT = 22;

export interface ArrowLayout {
  tail: Point2;
  tip: Point2;
  /** The centre of its label. */
  label: Point2;
}

/**
 * Places arrows that leave `origin`, each with a label of the given width. Lengths are in
 * proportion down to a floor, parallel arrows lie side by side, and labels do not overlap.
 */
export function layOutArrows(
  origin: Point2,
  arrows: { velocity: Point2; labelWidth: number }[],
): ArrowLayout[] {
  const fastest = Math.max(...arrows.map(({ velocity }) => length(velocity)));
  const headings: Point2[] = [];
  const boxes: (Point2 & { width: number })[] = [];
  return arrows.map(({ velocity, labelWidth: width }) => {
    const speed = length(velocity);
    // One that points straight at the viewer has no heading of its own.
    const heading = speed > 0 ? { x: velocity.x / speed, y: velocity.y / speed } : { x: 0, y: -1 };
    const lane = headings.filter(({ x, y }) => x * heading.x + y * heading.y > 0.99).length;
    headings.push(heading);
    const aside = LANE_WIDTH * Math.ceil(lane / 2) * (lane % 2 ? 1 : -1);
    const tail = advance(origin, { x: -heading.y, y: heading.x }, aside);
    const tip = advance(
      tail,
      heading,
      Math.max(SHORTEST_ARROW, (LONGEST_ARROW * speed) / fastest || 0),
    );

    const clearance = Math.min(
      width / 2 / Math.abs(heading.x),
      LABEL_HEIGHT / 2 / Math.abs(heading.y),
    );
    let label = advance(tip, heading, clearance + 6);
    const collides = (box: Point2 & { width: number }) =>
      Math.abs(box.x - label.x) < (box.width + width) / 2 + 2 &&
      Math.abs(box.y - label.y) < LABEL_HEIGHT + 1;
    while (boxes.some(collides)) label = { x: label.x, y: label.y + (heading.y > 0 ? 4 : -4) };
    boxes.push({ ...label, width });
    return { tail, tip, label };
  });
}

/**
 * The ends of `steps` laid head to tail from `from`. Where the shape is not linear they miss `to`,
 * so each takes a share of the gap by its length.
 */
export function chainSteps(from: Point2, to: Point2, steps: Point2[]): Point2[] {
  const total = steps.reduce((sum, step) => sum + length(step), 0);
  const reached = steps.reduce((end, step) => advance(end, step, 1), from);
  const gap = { x: to.x - reached.x, y: to.y - reached.y };
  let end = from;
  return steps.map((step) => {
    const share = total > 0 ? length(step) / total : 1 / steps.length;
    return (end = advance(advance(end, step, 1), gap, share));
  });
}

function advance(from: Point2, along: Point2, times: number): Point2 {
  return { x: from.x + along.x * times, y: from.y + along.y * times };
}

function length({ x, y }: Point2): number {
  return Math.hypot(x, y);
}
