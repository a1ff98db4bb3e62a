import { computed, signal } from '@preact/signals-core';
import { readFloat64, writeArray } from '../api/arrays';
import { describeFailure } from '../api/failure';
import { LatestCall } from '../api/latest';
import type { Array as WireArray } from '../gen/pliant/v1/geometry_pb';
import type { Path, PathResult } from '../gen/pliant/v1/path_service_pb';
import type { Point2 } from '../state/pointing';
import type { Fact } from '../ui/fields';
import type { BezierPath } from './geometry';

/** Points from a file may have a height, which is kept but not drawn. */
export type SketchPoint = Point2 & { z?: number };

/** What a tool of PathService made of a sketch. */
export interface Product {
  result?: PathResult;
  /** Curves to draw that are not part of the result. */
  guides?: BezierPath[];
  /** Whether the result's points are drawn, and whether alone. */
  dots?: 'too' | 'only';
  arrows?: { from: Point2; by: Point2; kind: 'velocity' | 'acceleration' }[];
  facts?: Fact[];
}

/** Makes the call, with its settings already read. `format` asks for a file too. */
export type Recipe = (format: string) => Promise<Product>;

export function rowsOf(array: WireArray | undefined): SketchPoint[] {
  const [values, [count = 0, width = 2] = []] = [readFloat64(array), array?.shape];
  return Array.from({ length: count }, (_, i) => ({
    x: values[i * width]!,
    y: values[i * width + 1]!,
    z: width > 2 ? values[i * width + 2] : undefined,
  }));
}

export function readPath({ points: array, degree, closed }: Path): BezierPath {
  const points = rowsOf(array);
  return { points, closed, degree: degree || points.length - (closed ? 0 : 1) || 1 };
}

export function pathRef(points: SketchPoint[], closed = false, degree?: number) {
  const spatial = points.some(({ z }) => z !== undefined);
  const values = points.flatMap(({ x, y, z = 0 }) => (spatial ? [x, y, z] : [x, y]));
  const value = { points: writeArray(new Float64Array(values), spatial ? 3 : 2), closed, degree };
  return { source: { case: 'path', value } } as const;
}

/** Points that are placed by hand, in this tab alone, and the curve that a recipe makes of them. */
export class Sketch {
  readonly points = signal<SketchPoint[]>([]);
  readonly closed = signal(false);
  readonly product = signal<Product | undefined>(undefined);
  readonly problem = signal('');
  readonly busy = signal(false);
  readonly paths = computed(() => this.product.value?.result?.paths.map(readPath) ?? []);

  private latest?: Recipe;
  private readonly calls = new LatestCall<Recipe>(async (recipe, dropped) => {
    const outcome = await recipe('').then(
      (product) => ({ product, problem: '' }),
      (thrown) => ({ product: undefined, problem: describeFailure(thrown).message }),
    );
    if (dropped.aborted) return;
    this.product.value = outcome.product;
    this.problem.value = outcome.problem;
    this.busy.value = recipe !== this.latest;
  });

  /** Shows what the recipe makes, or nothing. */
  show(recipe: Recipe | undefined): void {
    this.latest = recipe;
    this.busy.value = recipe !== undefined;
    if (recipe) return this.calls.request(recipe);
    this.calls.drop();
    this.product.value = undefined;
    this.problem.value = '';
  }

  /** What is on show, as a file. */
  async file(format: string): Promise<Uint8Array | undefined> {
    return (await this.latest?.(format))?.result?.content;
  }
}
