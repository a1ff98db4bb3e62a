// Closed B-splines and Bézier paths, as far as drawing and pointing need them.

import type { Spline } from '../api/live_curves';
import type { Point2 } from '../state/pointing';

export type Mapping = (point: Point2) => Point2;

/** Beyond this many segments a curve is drawn as a polygon, which then looks the same. */
const MOST_EXACT_SEGMENTS = 8192;

export function distance(a: Point2, b: Point2): number {
  return Math.hypot(a.x - b.x, a.y - b.y);
}

export function between(a: Point2, b: Point2, share: number): Point2 {
  return { x: a.x + share * (b.x - a.x), y: a.y + share * (b.y - a.y) };
}

/** The index goes round, in both directions. */
export function pointOf(points: Float64Array, index: number): Point2 {
  const count = points.length / 2;
  const at = 2 * (((index % count) + count) % count);
  return { x: points[at]!, y: points[at + 1]! };
}

export function pointsOf(points: Float64Array): Point2[] {
  return Array.from({ length: points.length / 2 }, (_, i) => pointOf(points, i));
}

/** The Bézier points of the segment that runs from the parameter `index` to the next. */
function segmentOf({ degree, points }: Spline, index: number): Point2[] {
  const at = (offset: number) => pointOf(points, index + offset);
  if (degree === 2) return [between(at(-1), at(0), 0.5), at(0), between(at(0), at(1), 0.5)];
  const [first, second] = [between(at(0), at(1), 1 / 3), between(at(0), at(1), 2 / 3)];
  const start = between(between(at(0), at(-1), 1 / 3), first, 0.5);
  return [start, first, second, between(second, between(at(1), at(2), 1 / 3), 0.5)];
}

export function onBezier(controls: Point2[], t: number): Point2 {
  const row = [...controls];
  for (let count = row.length - 1; count > 0; count--) {
    for (let i = 0; i < count; i++) row[i] = between(row[i]!, row[i + 1]!, t);
  }
  return row[0]!;
}

export function onSpline(spline: Spline, parameter: number): Point2 {
  const index = Math.floor(parameter);
  return onBezier(segmentOf(spline, index), parameter - index);
}

export function nearestOn(spline: Spline, target: Point2): { parameter: number; point: Point2 } {
  const count = spline.points.length / 2;
  const gap = (parameter: number) => distance(onSpline(spline, parameter), target);
  let step = count / Math.min(Math.max(count, 1024), MOST_EXACT_SEGMENTS);
  let [best, least] = [0, Infinity];
  const consider = (parameter: number) => {
    const found = gap(parameter);
    if (found < least) [best, least] = [parameter, found];
  };
  for (let parameter = 0; parameter < count; parameter += step) consider(parameter);
  for (; step > 1e-6; step /= 2) [best - step / 2, best + step / 2].forEach(consider);
  return { parameter: (best + count) % count, point: onSpline(spline, best) };
}

const pair = ({ x, y }: Point2) => `${x.toFixed(2)} ${y.toFixed(2)}`;

/** SVG path data. It passes over the points that are too near the one before to be seen. */
export function polygonData(pixels: Point2[], closed = false): string {
  let last: Point2 | undefined;
  const seen = pixels.filter((pixel) => (!last || distance(last, pixel) > 0.5) && (last = pixel));
  return seen.length > 0 ? `M${seen.map(pair).join('L')}${closed ? 'Z' : ''}` : '';
}

/** Path data that round line caps turn into dots. */
export function dotsData(pixels: Point2[]): string {
  return pixels.map((pixel) => `M${pair(pixel)}h0`).join('');
}

/** Path data of the whole curve, or of some segments in a row. */
export function splineData(spline: Spline, toPixel: Mapping, first = 0, count = Infinity): string {
  const all = spline.points.length / 2;
  if (all === 0) return '';
  const indices = Array.from({ length: Math.min(count, all) }, (_, i) => first + i);
  if (indices.length > MOST_EXACT_SEGMENTS) {
    const pixels = indices.map((i) => toPixel(pointOf(spline.points, i)));
    return polygonData(pixels, count >= all);
  }
  const command = spline.degree === 2 ? 'Q' : 'C';
  const parts = indices.map((i) => {
    const [start, ...rest] = segmentOf(spline, i).map(toPixel).map(pair);
    return `${i === first ? `M${start}` : ''}${command}${rest.join(' ')}`;
  });
  return parts.join('') + (count >= all ? 'Z' : '');
}

/** Bézier segments of one degree, end to end. */
export interface BezierPath {
  points: Point2[];
  degree: number;
  closed: boolean;
}

export function bezierData({ points, degree, closed }: BezierPath, toPixel: Mapping): string {
  const pixels = [...points, ...points.slice(0, closed ? 1 : 0)].map(toPixel);
  const fineness = Math.min(Math.ceil(MOST_EXACT_SEGMENTS / pixels.length), 40);
  const steps = degree === 1 ? 1 : fineness * degree;
  const samples = pixels.slice(0, 1);
  for (let start = 0; start + degree < pixels.length; start += degree) {
    const controls = pixels.slice(start, start + degree + 1);
    for (let i = 1; i <= steps; i++) samples.push(onBezier(controls, i / steps));
  }
  return polygonData(samples, closed);
}
