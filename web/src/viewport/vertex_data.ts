// Plain loops over typed arrays, since a surface may have millions of vertices.
import { Color } from 'three';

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

/** Writes the unit normal of each vertex: the mean of its triangles', weighted by their areas. */
export function writeNormals(p: Float32Array, triangles: Uint32Array, normals: Float32Array): void {
  // Doubles, because the area of a tiny or a huge triangle does not fit a float.
  const sums = new Float64Array(p.length);
  for (let t = 0; t < triangles.length; t += 3) {
    const a = 3 * triangles[t]!;
    const b = 3 * triangles[t + 1]!;
    const c = 3 * triangles[t + 2]!;
    for (let axis = 0; axis < 3; axis++) {
      const u = (axis + 1) % 3;
      const v = (axis + 2) % 3;
      const area =
        (p[b + u]! - p[a + u]!) * (p[c + v]! - p[a + v]!) -
        (p[b + v]! - p[a + v]!) * (p[c + u]! - p[a + u]!);
      sums[a + axis]! += area;
      sums[b + axis]! += area;
      sums[c + axis]! += area;
    }
  }
  for (let at = 0; at < sums.length; at += 3) {
    const length = Math.sqrt(sums[at]! ** 2 + sums[at + 1]! ** 2 + sums[at + 2]! ** 2);
    // Where faces cancel out, any direction is better than none, which would be drawn black.
    for (let i = 0; i < 3; i++) normals[at + i] = length > 0 ? sums[at + i]! / length : +(i === 2);
  }
}
