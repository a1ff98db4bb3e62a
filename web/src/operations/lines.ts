import type { Lines } from '../api/surface';
import type { Point3 } from '../state/pointing';
import { indicesOf } from '../state/sight';

export function dotsAt(points: Point3[]): Lines {
  const positions = Float32Array.from(points.flatMap(({ x, y, z }) => [x, y, z]));
  return { positions, ends: indicesOf(points.length) };
}

export function polyline(positions: Float32Array, closed = false): Lines {
  const count = positions.length / 3;
  const segments = Math.max(closed ? count : count - 1, 0);
  return { positions, ends: new Uint32Array(2 * segments).map((_, i) => ((i + 1) >> 1) % count) };
}

/** All in one. It serves for triangles too, with their corners as `ends`. */
export function joined(parts: Lines[]): Lines {
  const total = (key: keyof Lines) => parts.reduce((sum, part) => sum + part[key].length, 0);
  const positions = new Float32Array(total('positions'));
  const ends = new Uint32Array(total('ends'));
  let [numbers, indices] = [0, 0];
  for (const part of parts) {
    positions.set(part.positions, numbers);
    ends.set(
      part.ends.map((vertex) => vertex + numbers / 3),
      indices,
    );
    numbers += part.positions.length;
    indices += part.ends.length;
  }
  return { positions, ends };
}
