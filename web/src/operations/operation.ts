import type { MessageInitShape } from '@bufbuild/protobuf';
import type { ReadonlySignal } from '@preact/signals-core';
import type { hinted } from '../api/call';
import type { Polygons } from '../api/polygons';
import type { Measures, Mesh } from '../gen/pliant/v1/geometry_pb';
import type { MeshOutputSchema, MeshResult } from '../gen/pliant/v1/mesh_service_pb';
import type { Diagnostic, ShapeRefSchema } from '../gen/pliant/v1/shape_pb';
import type { App } from '../state/app';
import type { Errand } from '../state/pointing';
import type { Sight } from '../state/sight';
import type { Child } from '../ui/dom';
import type { Fact } from '../ui/fields';
import { formatMeasure } from '../ui/numbers';

/** The edges of a mesh with more faces than this would only darken it. */
const MOST_OUTLINED_FACES = 30_000;

export type CallOptions = ReturnType<typeof hinted>;
export type Output = MessageInitShape<typeof MeshOutputSchema>;
export type Shape = MessageInitShape<typeof ShapeRefSchema>;

export const PREVIEW = { includeMesh: true } as const;

/** The mesh that an operation works on, as of the latest revision. */
export interface Workpiece extends Polygons {
  shape: Shape;
  /** In doubles. */
  mesh?: Mesh;
  measures?: Measures;
  /** The diagonal of its bounds. */
  size: number;
}

/** What an operation gives with the settings that it has. */
export interface Outcome {
  /** May read signals. */
  sight: () => Sight;
  facts: Fact[];
  diagnostics?: Diagnostic[];
  /** Things to know that the facts do not say. */
  notes?: (string | false)[];
  /** Stores the result through `output`, which names the session's shape. */
  apply?: (output: Output, call: CallOptions) => Promise<Pick<MeshResult, 'session'> | undefined>;
}

export interface Form {
  fields: Child[];
  /**
   * Reads the settings before it first awaits, and is called again when any of them changes.
   * Resolves to nothing while there is nothing to compute yet.
   */
  preview: (call: CallOptions) => Promise<Outcome | undefined>;
  /** Drawn over the outcome, or over the workpiece while there is none. */
  marks?: () => Sight;
  errand?: () => Errand | undefined;
  /** The label of the button that applies the outcome. `false` for an operation that only shows. */
  action?: string | false;
}

/** Something in the list of **Modify**. */
export interface Operation {
  label: string;
  purpose: string;
  /** What it takes of a smoothed mesh. */
  takes: 'cage' | 'surface';
  form(app: App, piece: ReadonlySignal<Workpiece>): Form;
}

export function outlined({ surface, sides, starts }: Polygons): Sight {
  return { surface, edges: starts.length <= MOST_OUTLINED_FACES ? sides : undefined };
}

export function faceCount(result: MeshResult | undefined): Fact {
  return ['Faces', formatMeasure(result?.measures?.faces ?? 0)];
}
