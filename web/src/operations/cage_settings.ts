import { computed, signal } from '@preact/signals-core';
import { wholeResponse } from '../api/chunks';
import { readPolygons } from '../api/polygons';
import { Scheme, type Subdivision } from '../gen/pliant/v1/subdivision_pb';
import { SubdivideResponseSchema } from '../gen/pliant/v1/subdivision_service_pb';
import { subdivisionFields } from '../panels/subdivision_fields';
import type { App } from '../state/app';
import { firstSubdivision, hasAngles, listedSharpness, patched } from '../state/smoothing';
import type { SubdivisionPatch } from '../state/smoothing';
import { PREVIEW, type CallOptions, type Shape, type Workpiece } from './operation';

/**
 * The subdivision that an operation uses: the shape's own smoothing if it has one, with what the
 * user changes in the form. `suits` says which schemes the operation takes.
 */
export function cageSettings(
  { workspace }: App,
  piece: { value: Workpiece },
  suits: (scheme: Scheme) => boolean = () => true,
) {
  const changes = signal<SubdivisionPatch>({});
  const subdivision = computed(() => {
    const { smoothing, movedVertices } = workspace.shape.value ?? {};
    let base = smoothing ?? firstSubdivision(piece.value.measures);
    const cage = workspace.live.peek()?.cage;
    // The session takes its angles where the file has the vertices, and a call where they are now.
    if (cage && movedVertices && hasAngles(base)) base = patched(base, listedSharpness(cage));
    if (!suits(base.scheme)) base = patched(base, { scheme: Scheme.CATMULL_CLARK });
    return patched(base, { levels: base.levels || 1, ...changes.value });
  });
  const change = (patch: SubdivisionPatch) => (changes.value = { ...changes.peek(), ...patch });
  const fields = subdivisionFields(() => subdivision.value, change);
  return { subdivision, change, field: { ...fields, scheme: () => fields.scheme(suits) } };
}

/** A level of a cage, to draw. */
export async function levelOf(
  { api }: App,
  request: { shape: Shape; subdivision: Subdivision; toLimit?: boolean },
  call: CallOptions,
) {
  const { shape, subdivision, toLimit } = request;
  const variant = toLimit ? ({ case: 'toLimit', value: true } as const) : undefined;
  const { result } = await wholeResponse(
    SubdivideResponseSchema,
    api.subdivisions.subdivide({ shape, subdivision, variant, output: PREVIEW }, call),
  );
  return readPolygons(result?.mesh);
}
