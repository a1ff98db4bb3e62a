import { signal } from '@preact/signals-core';
import type { Point3 } from './pointing';

export interface BrushStroke {
  points: Point3[];
  radius: number;
  value: number;
  strength: number;
}

/** Weights to paint on, with a row for each welded vertex. */
export interface Easel {
  /** Where the vertices are when strokes are painted over them. */
  rest: Float32Array;
  weights: Float32Array;
  /** The factor of the weights that strokes change. It may be the weights themselves. */
  painted: Float32Array;
  /** Keeps strokes, after which a new easel has them. Resolves to whether that worked. */
  keep(strokes: BrushStroke[]): Promise<boolean>;
}

/** What one sweep of the brush does, before the server has answered. */
interface Coat {
  value: number;
  /** How far each vertex is taken towards the value, from 0 to 1. */
  cover: Float32Array;
  /** Once the sweep is over: the easel that still lacks it. */
  dueOn?: Easel;
}

/** Raises `cover` to that of the stroke's last segment, by the server's formula. */
export function coverLastSegment(stroke: BrushStroke, rest: Float32Array, cover: Float32Array) {
  const { points, radius, strength } = stroke;
  const to = points.at(-1)!;
  const from = points.at(-2) ?? to;
  const [dx, dy, dz] = [to.x - from.x, to.y - from.y, to.z - from.z];
  const length = dx * dx + dy * dy + dz * dz || 1;
  for (let v = 0; v < cover.length; v++) {
    const x = rest[3 * v]! - from.x;
    const y = rest[3 * v + 1]! - from.y;
    const z = rest[3 * v + 2]! - from.z;
    const t = Math.min(Math.max((x * dx + y * dy + z * dz) / length, 0), 1);
    const left = 1 - ((x - t * dx) ** 2 + (y - t * dy) ** 2 + (z - t * dz) ** 2) / radius ** 2;
    if (left > 0) cover[v] = Math.max(cover[v]!, strength * left * left);
  }
}

/** The paint brush, and the paint that is still wet. */
export class Painting {
  readonly value = signal(0);
  readonly strength = signal(1);
  /** In CSS pixels. */
  readonly radius = signal(36);
  private readonly coats = signal<readonly Coat[]>([]);

  /** The easel's weights, with the wet paint over them. */
  weightsOn(easel: Easel): Float32Array {
    const { weights, painted } = easel;
    const coats = this.coats.value.filter(
      ({ dueOn = easel, cover }) => dueOn === easel && cover.length === weights.length,
    );
    if (coats.length === 0) return weights;
    return painted.map((before, v) => {
      let after = before;
      for (const { value, cover } of coats) after += cover[v]! * (value - after);
      return before > 0 ? (weights[v]! / before) * after : after;
    });
  }

  /** Starts a sweep of a brush whose radius is in the shape's units. */
  sweep({ rest, weights }: Easel, radius: number) {
    const brush = { radius, value: this.value.peek(), strength: this.strength.peek() };
    const coat: Coat = { value: brush.value, cover: new Float32Array(weights.length) };
    const strokes: BrushStroke[] = [];
    const remove = () => void (this.coats.value = this.coats.peek().filter((c) => c !== coat));
    this.coats.value = [...this.coats.peek(), coat];
    return {
      /** A point far from the last, as on another limb, starts a new stroke. */
      add: (point: Point3) => {
        const last = strokes.at(-1)?.points.at(-1);
        const gap = last && Math.hypot(point.x - last.x, point.y - last.y, point.z - last.z);
        if (gap === undefined || gap > 2 * radius) strokes.push({ ...brush, points: [] });
        strokes.at(-1)!.points.push(point);
        coverLastSegment(strokes.at(-1)!, rest, coat.cover);
        this.coats.value = [...this.coats.peek()];
      },
      finish: async (easel: Easel | undefined) => {
        coat.dueOn = easel;
        this.coats.value = this.coats.peek().filter(({ dueOn }) => dueOn === easel);
        if (!easel || strokes.length === 0 || !(await easel.keep(strokes))) remove();
      },
      cancel: remove,
    };
  }
}
