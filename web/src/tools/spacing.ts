import type { Point2 } from '../state/pointing';

/** Visits `from`, and then evenly spaced pixels on the way to each one that the result is given. */
export function spaced(from: Point2, step: number, visit: (pixel: Point2) => void) {
  let last = from;
  visit(from);
  return (to: Point2): void => {
    for (let gap; (gap = Math.hypot(to.x - last.x, to.y - last.y)) >= step; visit(last)) {
      const share = step / gap;
      last = { x: last.x + share * (to.x - last.x), y: last.y + share * (to.y - last.y) };
    }
  };
}
