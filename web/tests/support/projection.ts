import type { Camera, Vector3 } from '../../src/gen/pliant/v1/geometry_pb';

export type Triple = [number, number, number];

export interface Pixel {
  x: number;
  y: number;
}

const triple = (v?: Vector3): Triple => [v?.x ?? 0, v?.y ?? 0, v?.z ?? 0];
const minus = (a: Triple, b: Triple): Triple => [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
const dot = (a: Triple, b: Triple) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const unit = (a: Triple) => a.map((x) => x / Math.hypot(...a)) as Triple;
const cross = (a: Triple, b: Triple): Triple => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];

/** Projects as the API's Camera is defined, without the page's code or three.js. */
export function project(camera: Camera, point: Triple): Pixel {
  const forward = unit(minus(triple(camera.target), triple(camera.eye)));
  const right = unit(cross(forward, triple(camera.up)));
  const down = cross(forward, right);
  const offset = minus(point, triple(camera.eye));
  const { case: kind, value = 0 } = camera.projection;
  const span =
    kind === 'fieldOfView' ? 2 * dot(offset, forward) * Math.tan((value * Math.PI) / 360) : value;
  return {
    x: camera.width / 2 + (dot(offset, right) * camera.height) / span,
    y: camera.height / 2 + (dot(offset, down) * camera.height) / span,
  };
}

/** The unit vector from the target to the eye, and the distance between them. */
export function viewpoint({ eye, target }: Camera) {
  const offset = minus(triple(eye), triple(target));
  return { direction: unit(offset), distance: Math.hypot(...offset), target: triple(target) };
}

export function gap(a: Pixel, b: Pixel): number {
  return Math.hypot(a.x - b.x, a.y - b.y);
}

export function separation(a: Triple, b: Triple): number {
  return Math.hypot(...minus(a, b));
}
