// Plain loops over typed arrays, since a surface may have millions of vertices.
import { Box3, Color, Vector3, type Ray } from 'three';

const FULL = 0xffff;
const LINEAR = Uint16Array.from({ length: 256 }, (_, byte) =>
  Math.round(FULL * new Color().setScalar(byte / 255).convertSRGBToLinear().r),
);
const CLAY = [0xde, 0xdc, 0xd8, 0xff];

/** Linear RGBA of each vertex, from 0 to 65535. A vertex without a colour is of clay. */
export function linearColors(bytes: Uint8Array, vertices: number): Uint16Array {
  const colors = new Uint16Array(4 * vertices);
  for (let at = 0; at < colors.length; at += 4) {
    const given = at < bytes.length && bytes[at + 3] !== 0;
    for (let i = 0; i < 4; i++) {
      const byte = given ? bytes[at + i]! : CLAY[i]!;
      colors[at + i] = i < 3 ? LINEAR[byte]! : byte * (FULL / 255);
    }
  }
  return colors;
}

export function boundsOf(p: Float32Array): Box3 {
  let [x0, y0, z0, x1, y1, z1] = [Infinity, Infinity, Infinity, -Infinity, -Infinity, -Infinity];
  for (let at = 0; at < p.length; at += 3) {
    const x = p[at]!;
    const y = p[at + 1]!;
    const z = p[at + 2]!;
    if (x < x0) x0 = x;
    if (x > x1) x1 = x;
    if (y < y0) y0 = y;
    if (y > y1) y1 = y;
    if (z < z0) z0 = z;
    if (z > z1) z1 = z;
  }
  return new Box3(new Vector3(x0, y0, z0), new Vector3(x1, y1, z1));
}

/**
 * Writes the unit normal of each vertex: the mean of its triangles', weighted by their areas.
 * `size` is about that of the whole surface.
 */
export function writeNormals(
  p: Float32Array,
  triangles: Uint32Array,
  size: number,
  normals: Float32Array,
): void {
  // Without this, the area of a tiny or a huge triangle would not fit a float.
  const scale = 1 / (size * size || 1);
  normals.fill(0);
  for (let t = 0; t < triangles.length; t += 3) {
    const a = 3 * triangles[t]!;
    const b = 3 * triangles[t + 1]!;
    const c = 3 * triangles[t + 2]!;
    const ux = p[b]! - p[a]!;
    const uy = p[b + 1]! - p[a + 1]!;
    const uz = p[b + 2]! - p[a + 2]!;
    const vx = p[c]! - p[a]!;
    const vy = p[c + 1]! - p[a + 1]!;
    const vz = p[c + 2]! - p[a + 2]!;
    const x = scale * (uy * vz - uz * vy);
    const y = scale * (uz * vx - ux * vz);
    const z = scale * (ux * vy - uy * vx);
    normals[a]! += x;
    normals[a + 1]! += y;
    normals[a + 2]! += z;
    normals[b]! += x;
    normals[b + 1]! += y;
    normals[b + 2]! += z;
    normals[c]! += x;
    normals[c + 1]! += y;
    normals[c + 2]! += z;
  }
  for (let at = 0; at < normals.length; at += 3) {
    const x = normals[at]!;
    const y = normals[at + 1]!;
    const z = normals[at + 2]!;
    const length = Math.sqrt(x * x + y * y + z * z);
    const inverse = length > 0 ? 1 / length : 0;
    normals[at] = x * inverse;
    normals[at + 1] = y * inverse;
    // Where faces cancel out, any direction is better than none, which would be drawn black.
    normals[at + 2] = length > 0 ? z * inverse : 1;
  }
}

export interface Hit {
  point: Vector3;
  /** From the ray's origin. */
  distance: number;
  triangle: number;
  /** How much each of its corners counts at the point. They sum to 1. */
  shares: number[];
}

/**
 * Where a ray first meets the triangles, from either side. A surface changes with every frame, so
 * one pass costs less than keeping a tree up to date.
 */
export function firstHit(p: Float32Array, triangles: Uint32Array, ray: Ray): Hit | undefined {
  const { origin, direction } = ray;
  const axis = Math.abs(direction.x) < 0.6 ? new Vector3(1, 0, 0) : new Vector3(0, 1, 0);
  const across = axis.cross(direction).normalize();
  const upward = across.clone().cross(direction);
  const along = ({ x, y, z }: Vector3, vertex: number) =>
    x * (p[3 * vertex]! - origin.x) +
    y * (p[3 * vertex + 1]! - origin.y) +
    z * (p[3 * vertex + 2]! - origin.z);
  // A triangle whose corners all lie to one side of the ray cannot be hit.
  const sides = new Uint8Array(p.length / 3);
  for (let v = 0; v < sides.length; v++) {
    sides[v] = (along(across, v) > 0 ? 1 : 2) | (along(upward, v) > 0 ? 4 : 8);
  }
  const area = (from: number, to: number) =>
    along(across, from) * along(upward, to) - along(upward, from) * along(across, to);
  let [nearest, triangle, areas] = [Infinity, -1, [0, 0, 0]];
  for (let t = 0; t < triangles.length; t += 3) {
    const a = triangles[t]!;
    const b = triangles[t + 1]!;
    const c = triangles[t + 2]!;
    if (sides[a]! & sides[b]! & sides[c]!) continue;
    const [u, v, w] = [area(b, c), area(c, a), area(a, b)];
    if (Math.min(u, v, w) < 0 && Math.max(u, v, w) > 0) continue;
    const distance =
      (u * along(direction, a) + v * along(direction, b) + w * along(direction, c)) / (u + v + w);
    if (distance >= 0 && distance < nearest)
      [nearest, triangle, areas] = [distance, t / 3, [u, v, w]];
  }
  if (triangle < 0) return undefined;
  const shares = areas.map((part) => part / areas.reduce((a, b) => a + b));
  return { point: ray.at(nearest, new Vector3()), distance: nearest, triangle, shares };
}
