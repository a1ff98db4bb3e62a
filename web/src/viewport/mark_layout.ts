import type { Point2 } from '../state/pointing';

const LONGEST_ARROW = 100;
const SHORTEST_ARROW = 36;
const LANE_WIDTH = 8;
const LABEL_HEIGHT = 22;

/** Given by its centre. */
type Box = Point2 & { width: number; height: number };

export interface ArrowLayout {
  tail: Point2;
  tip: Point2;
  /** The centre of its label. */
  label: Point2;
}

/**
 * Places arrows that leave `origin`, each with a label of the given width. Lengths are in
 * proportion down to a floor, parallel arrows lie side by side, and labels cover neither each
 * other nor an arrow.
 */
export function layOutArrows(
  origin: Point2,
  arrows: { velocity: Point2; labelWidth: number }[],
): ArrowLayout[] {
  const fastest = Math.max(...arrows.map(({ velocity }) => length(velocity)));
  const headings: Point2[] = [];
  const shafts = arrows.map(({ velocity, labelWidth: width }) => {
    const speed = length(velocity);
    // One that points straight at the viewer has no heading of its own.
    const heading = speed > 0 ? { x: velocity.x / speed, y: velocity.y / speed } : { x: 0, y: -1 };
    const lane = headings.filter(({ x, y }) => x * heading.x + y * heading.y > 0.98).length;
    headings.push(heading);
    const aside = LANE_WIDTH * Math.ceil(lane / 2) * (lane % 2 ? 1 : -1);
    const tail = advance(origin, { x: -heading.y, y: heading.x }, aside);
    const reach = Math.max(SHORTEST_ARROW, (LONGEST_ARROW * speed) / fastest || 0);
    return { tail, heading, reach, width };
  });

  const taken: Box[] = shafts.flatMap(({ tail, heading, reach }) =>
    [0.2, 0.4, 0.6, 0.8, 1].map((t) => ({
      ...advance(tail, heading, t * reach),
      width: 4,
      height: 4,
    })),
  );
  return shafts.map(({ tail, heading, reach, width }) => {
    const tip = advance(tail, heading, reach);
    const size = { width: width + 2, height: LABEL_HEIGHT + 1 };
    const clearance = Math.min(width / Math.abs(heading.x), size.height / Math.abs(heading.y)) / 2;
    const label = nearestFree(advance(tip, heading, clearance + 6), heading, (place) =>
      taken.every((box) => apart(box, { ...place, ...size })),
    );
    taken.push({ ...label, ...size });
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

/** The first free place found by moving on from `wanted`, along `heading` or to either side. */
function nearestFree(wanted: Point2, heading: Point2, free: (place: Point2) => boolean): Point2 {
  const ways = [heading, { x: -heading.y, y: heading.x }, { x: heading.y, y: -heading.x }];
  for (let distance = 0; ; distance += 3) {
    const place = ways.map((way) => advance(wanted, way, distance)).find(free);
    if (place) return place;
  }
}

function apart(a: Box, b: Box): boolean {
  return (
    2 * Math.abs(a.x - b.x) >= a.width + b.width || 2 * Math.abs(a.y - b.y) >= a.height + b.height
  );
}

function advance(from: Point2, along: Point2, times: number): Point2 {
  return { x: from.x + along.x * times, y: from.y + along.y * times };
}

function length({ x, y }: Point2): number {
  return Math.hypot(x, y);
}
