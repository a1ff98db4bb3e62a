import { computed, signal } from '@preact/signals-core';
import type { Surface } from '../api/surface';
import type { Step } from '../gen/pliant/v1/drag_service_pb';
import type { JacobianColumn } from '../gen/pliant/v1/jacobian_service_pb';
import type { Easel } from './painting';

/** In CSS pixels from the viewport's top left corner. */
export interface Point2 {
  x: number;
  y: number;
}

export interface Point3 extends Point2 {
  z: number;
}

/** The surface point under the pointer, and the parameters that move it. */
export interface Hover {
  point: Point3;
  columns: JacobianColumn[];
}

/** This tab's drag of a point. */
export interface PointDrag {
  target: Point2;
  /** The state at the grab, and the Jacobian there. */
  start?: Step;
  columns: JacobianColumn[];
  step?: Step;
  /** Whether `step` answers `target`, and not an earlier one. */
  settled: boolean;
  /** Why the last move was refused. */
  problem?: string;
}

export interface Change {
  name: string;
  value: number;
  change: number;
  atBound: boolean;
}

/** The parameters that a drag has changed or has pushed against a bound, in the order of `names`. */
export function changesOf({ start, step }: PointDrag, names: Iterable<string>): Change[] {
  const before = new Map(Object.entries(start?.values ?? {}));
  const after = new Map(Object.entries(step?.values ?? {}));
  return [...names].flatMap((name) => {
    const value = after.get(name);
    if (value === undefined) return [];
    const change = value - (before.get(name) ?? value);
    const atBound = step?.atBounds.includes(name) ?? false;
    return atBound || Math.abs(change) > 1e-9 * Math.abs(value)
      ? [{ name, value, change, atBound }]
      : [];
  });
}

/** Where the pointer's ray meets a surface. */
export interface Touch {
  point: Point3;
  triangle: number;
  /** Where the ray leaves the body again, if it does. */
  exit?: Point3;
}

/** What an operation wants of the pointer, in place of the tools. */
export type Errand = { hint: string } & (
  | { easel: Easel }
  | {
      /** It need not be on show. */
      surface: Surface;
      /** Whether a drag touches all that it passes over. Otherwise it turns the view. */
      sweeps?: boolean;
      touched(touch: Touch, first: boolean): void;
    }
);

/** What the pointer is doing in the viewport. */
export class Pointing {
  readonly pointer = signal<Point2 | undefined>(undefined);
  readonly hover = signal<Hover | undefined>(undefined);
  readonly drag = signal<PointDrag | undefined>(undefined);
  readonly errand = signal<Errand | undefined>(undefined);
  readonly dragging = computed(() => this.drag.value !== undefined);

  /** The parameters that would move the point, or that have moved it. */
  readonly concerned = computed(() => {
    const drag = this.drag.value;
    return new Set(
      drag
        ? changesOf(drag, Object.keys(drag.step?.values ?? {})).map(({ name }) => name)
        : this.hover.value?.columns.map(({ parameter }) => parameter),
    );
  });
}
