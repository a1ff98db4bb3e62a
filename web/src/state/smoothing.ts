import { create } from '@bufbuild/protobuf';
import { computed } from '@preact/signals-core';
import type { Api } from '../api/clients';
import type { LiveCage } from '../api/live_parts';
import type { Measures } from '../gen/pliant/v1/geometry_pb';
import {
  CornerSchema,
  CreaseSchema,
  Scheme,
  SubdivisionSchema,
  type Crease,
  type Subdivision,
} from '../gen/pliant/v1/subdivision_pb';
import type { Edits } from './edits';
import type { Notices } from './notices';
import { Staged, type Change } from './staged';
import type { Workspace } from './workspace';

/** From this on, an edge stays sharp at every level. */
export const FULLY_SHARP = 10;
/** What a mesh is first smoothed to, at most. */
const COMFORTABLE_FACES = 100_000;

export type SubdivisionPatch = Partial<Omit<Subdivision, '$typeName'>>;

/** Whether the scheme has creases, and a limit surface that can be evaluated. */
export function hasLimit(scheme: Scheme): boolean {
  return [Scheme.UNSPECIFIED, Scheme.CATMULL_CLARK, Scheme.LOOP].includes(scheme);
}

const NO_ANGLES = { creaseAngle: undefined, cornerAngle: undefined, angleSharpness: undefined };
export const NOTHING_SHARP: SubdivisionPatch = { ...NO_ANGLES, creases: [], corners: [] };

/** With the patch, and without what its scheme would refuse. */
export function patched(subdivision: Subdivision, patch: SubdivisionPatch): Subdivision {
  const result = { ...subdivision, ...patch };
  return hasLimit(result.scheme) ? result : { ...result, ...NOTHING_SHARP };
}

/** A scheme that suits the mesh's faces, at a level that is quick. */
export function firstSubdivision(measures: Measures | undefined): Subdivision {
  const { faces = 1, vertices = 1 } = measures ?? {};
  const affordable = Math.floor(Math.log2(COMFORTABLE_FACES / faces) / 2);
  return create(SubdivisionSchema, {
    // A closed mesh of quads has about one face for each vertex, and one of triangles two.
    scheme: faces > 1.4 * vertices ? Scheme.LOOP : Scheme.CATMULL_CLARK,
    levels: Math.min(Math.max(affordable, faces > 10 * COMFORTABLE_FACES ? 0 : 1), 3),
  });
}

export function hasAngles({ creaseAngle, cornerAngle }: Subdivision): boolean {
  return creaseAngle !== undefined || cornerAngle !== undefined;
}

/** Lists what is sharp in a cage, in place of the angles that found it. */
export function listedSharpness({ ends, edgeSharpness, vertexSharpness }: LiveCage) {
  const patch = { ...NO_ANGLES, creases: [], corners: [] } as Pick<
    Subdivision,
    'creases' | 'corners'
  >;
  edgeSharpness.forEach((sharpness, edge) => {
    const [firstVertex, secondVertex] = [ends[2 * edge], ends[2 * edge + 1]];
    if (sharpness > 0) {
      patch.creases.push(create(CreaseSchema, { firstVertex, secondVertex, sharpness }));
    }
  });
  vertexSharpness.forEach((sharpness, vertex) => {
    if (sharpness > 0) patch.corners.push(create(CornerSchema, { vertex, sharpness }));
  });
  return patch;
}

export function joins({ firstVertex, secondVertex }: Crease, a: number, b: number): boolean {
  return (firstVertex === a && secondVertex === b) || (firstVertex === b && secondVertex === a);
}

/** How the open mesh is smoothed. Each change is one edit, which shows its failure as a notice. */
export class Smoothing {
  private readonly staged = new Staged(() => this.workspace.shape.value?.smoothing);
  readonly settings = this.staged.shown;
  readonly creasable = computed(() => {
    const settings = this.workspace.shape.value?.smoothing;
    return settings !== undefined && hasLimit(settings.scheme);
  });

  constructor(
    private readonly api: Api,
    private readonly workspace: Workspace,
    private readonly edits: Edits,
    private readonly notices: Notices,
  ) {
    workspace.sessionId.subscribe(() => this.staged.forget());
  }

  turn(on: boolean): Promise<void> {
    const first = firstSubdivision(this.workspace.shape.peek()?.measures);
    return this.send((settings) => (on ? (settings ?? first) : undefined));
  }

  change(patch: SubdivisionPatch): Promise<void> {
    const before = this.settings.peek();
    const sharp = before && (hasAngles(before) || before.creases.length + before.corners.length);
    if (sharp && !hasLimit(patch.scheme ?? before.scheme)) {
      this.notices.tell('Only Catmull-Clark and Loop have creases. Undo brings yours back.');
    }
    return this.send((settings) => settings && patched(settings, patch));
  }

  /** `vertices` are an edge's two, or one for a corner. A sharpness of 0 makes it smooth. */
  sharpen([a = 0, b]: number[], sharpness: number): Promise<void> {
    return this.send((settings) => {
      if (!settings) return undefined;
      const creases = settings.creases.filter((crease) => b === undefined || !joins(crease, a, b));
      const corners = settings.corners.filter(({ vertex }) => b !== undefined || vertex !== a);
      // Only an entry of 0 overrides an angle.
      if (sharpness > 0 || hasAngles(settings)) {
        if (b === undefined) corners.push(create(CornerSchema, { vertex: a, sharpness }));
        else creases.push(create(CreaseSchema, { firstVertex: a, secondVertex: b, sharpness }));
      }
      return patched(settings, { creases, corners });
    });
  }

  resetVertices(): Promise<void> {
    const object = this.workspace.objectRef();
    return this.edits.attempt(() =>
      this.api.subdivisions.setSmoothing({ object, resetVertices: true }),
    );
  }

  private send(change: Change<Subdivision | undefined>): Promise<void> {
    const object = this.workspace.objectRef();
    const latest = this.workspace.follow();
    const sent = this.edits.attempt(() => {
      const value = change(latest()?.smoothing);
      return this.api.subdivisions.setSmoothing({
        object,
        change: value ? { case: 'smoothing', value } : { case: 'removeSmoothing', value: true },
      });
    });
    return this.staged.stage(change, sent);
  }
}
