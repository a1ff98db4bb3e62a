import {
  BufferGeometry,
  Float32BufferAttribute,
  LineBasicMaterial,
  LineSegments,
  Vector3,
  type Box3,
} from 'three';

const CELLS = 16;

/** A grid under the shape that fades towards its rim. Its lines lie at round coordinates. */
export class Ground extends LineSegments {
  constructor() {
    super(
      grid(),
      new LineBasicMaterial({ vertexColors: true, transparent: true, depthWrite: false }),
    );
    this.renderOrder = -1;
  }

  /** Chooses a spacing and a place that suit a shape of this size. */
  layOut(bounds: Box3): void {
    const wanted = bounds.getSize(new Vector3()).length() / CELLS;
    const decade = 10 ** Math.floor(Math.log10(wanted));
    const spacing = decade * ([1, 2, 5].find((factor) => factor * decade >= wanted) ?? 10);
    this.scale.setScalar(spacing);
    bounds.getCenter(this.position).divideScalar(spacing).round().multiplyScalar(spacing);
    this.keepUnder(bounds);
  }

  /** At z = 0, unless the shape reaches below that or is far above it. */
  keepUnder(bounds: Box3): void {
    // A little lower than the shape, so that lines do not show through a face on the ground.
    const level = bounds.min.z > this.radius() ? bounds.min.z : Math.min(0, bounds.min.z);
    this.position.z = level - this.scale.z / 50;
  }

  radius(): number {
    return CELLS * this.scale.x;
  }
}

function grid(): BufferGeometry {
  const positions: number[] = [];
  const colors: number[] = [];
  const add = (x: number, y: number) => {
    positions.push(x, y, 0);
    colors.push(0.1, 0.12, 0.16, 0.2 * Math.max(0, 1 - Math.hypot(x, y) / CELLS));
  };
  for (let line = -CELLS; line <= CELLS; line++) {
    for (let along = -CELLS; along < CELLS; along++) {
      add(line, along);
      add(line, along + 1);
      add(along, line);
      add(along + 1, line);
    }
  }
  return new BufferGeometry()
    .setAttribute('position', new Float32BufferAttribute(positions, 3))
    .setAttribute('color', new Float32BufferAttribute(colors, 4));
}
