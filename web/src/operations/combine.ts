import { signal } from '@preact/signals-core';
import { readFloat32, readFloat64, readUint8, writeArray } from '../api/arrays';
import { wholeResponse } from '../api/chunks';
import { meshRef, readPolygons, weldedSurface } from '../api/polygons';
import type { Lines, Surface } from '../api/surface';
import {
  BooleanOperation,
  CombineLimitsResponseSchema,
  IntersectLimitsResponseSchema,
  type LimitIntersection,
} from '../gen/pliant/v1/subdivision_service_pb';
import type { Sight } from '../state/sight';
import { firstSubdivision, hasLimit, patched } from '../state/smoothing';
import { button } from '../ui/button';
import { AXES, numberField, POSITIVE, selectField, vectorField, when } from '../ui/fields';
import type { Fact, Triple } from '../ui/fields';
import { saveFile } from '../ui/files';
import { formatMeasure, roughly } from '../ui/numbers';
import { cageSettings, levelOf } from './cage_settings';
import { dotsAt, joined, polyline } from './lines';
import { faceCount, PREVIEW } from './operation';
import type { CallOptions, Operation, Output, Workpiece } from './operation';
import { fileField, type FilePiece } from './workpiece';

const KEPT = [
  [BooleanOperation.UNSPECIFIED, 'Only find the curves'],
  [BooleanOperation.UNION, 'Union'],
  [BooleanOperation.DIFFERENCE, 'Difference'],
  [BooleanOperation.INTERSECTION, 'Intersection'],
] as const;

const OTHERS = [
  ['copy', 'A copy of this cage'],
  ['file', 'A cage from a file'],
] as const;

const SECOND_COLOR = [140, 178, 232, 255];

export const combine: Operation = {
  label: 'Combine or intersect',
  purpose: 'A boolean of two smooth surfaces, or where they cross',
  takes: 'cage',
  form(app, piece) {
    const { subdivision, field } = cageSettings(app, piece, hasLimit);
    const { size } = piece.peek();
    const other = signal<'copy' | 'file'>('copy');
    const file = signal<FilePiece | undefined>(undefined);
    const step = roughly(size / 10);
    const offset = signal<Triple>({ x: step, y: -step, z: step });
    const scale = signal<number | undefined>(0.8);
    const tolerance = signal<number | undefined>(undefined);
    const operation = signal<BooleanOperation>(BooleanOperation.UNSPECIFIED);
    const found = signal<LimitIntersection | undefined>(undefined);
    const { subdivisions } = app.api;
    return {
      fields: [
        ...field.scheme(),
        field.creaseAngle(),
        selectField<typeof other.value>('With', OTHERS, other),
        when(
          () => other.value === 'file',
          () => [fileField(app, 'Choose the cage', file)],
        ),
        vectorField('Moved', offset),
        numberField('Scaled', scale, { ...POSITIVE, required: true }),
        numberField('Tolerance', tolerance, { ...POSITIVE, placeholder: 'Automatic' }),
        selectField<BooleanOperation>('Result', KEPT, operation),
        button({
          label: 'Download the curves',
          run: () => saveFile(new Blob([curvesAsObj(found.value!)]), 'curves.obj'),
          attributes: { class: 'link', disabled: () => !found.value?.curves.length },
        }),
      ],
      async preview(call) {
        found.value = undefined;
        const second = other.value === 'copy' ? piece.value : file.value;
        if (!second) return undefined;
        const [first, kept] = [subdivision.value, operation.value];
        const { scheme, creaseAngle } = first;
        const request = {
          shape: piece.value.shape,
          subdivision: first,
          otherSubdivision:
            other.value === 'copy'
              ? first
              : patched(firstSubdivision(second.measures), { scheme, creaseAngle }),
          tolerance: tolerance.value,
          otherShape: await meshRef(
            app.api,
            { ...second.mesh, positions: placed(second, scale.value ?? 1, offset.value) },
            call.signal,
          ),
        };

        if (kept === BooleanOperation.UNSPECIFIED) {
          const { intersection, diagnostics } = await wholeResponse(
            IntersectLimitsResponseSchema,
            subdivisions.intersectLimits(request, call),
          );
          const { otherShape, otherSubdivision } = request;
          const parts: Lines[] = [];
          for (const cage of [request, { shape: otherShape, subdivision: otherSubdivision }]) {
            const { surface } = await levelOf(app, { ...cage, toLimit: true }, call);
            parts.push({ positions: surface.positions, ends: surface.topology.triangles });
          }
          found.value = intersection;
          const { sight, facts, notes } = describe(intersection, twoTone(parts));
          return { sight, facts, notes, diagnostics };
        }

        const run = (output: Output, call: CallOptions) =>
          wholeResponse(
            CombineLimitsResponseSchema,
            subdivisions.combineLimits({ ...request, operation: kept, output }, call),
          );
        const { result, operands, intersection, error } = await run(PREVIEW, call);
        const [{ surface, faceOf }, sides] = [readPolygons(result?.mesh), readUint8(operands)];
        const parts = [0, 1].map((side) => ({
          positions: surface.positions,
          ends: surface.topology.triangles.filter((_, i) => sides[faceOf[(i / 3) | 0]!] === side),
        }));
        found.value = intersection;
        const { sight, facts, notes } = describe(intersection, twoTone(parts), error);
        return {
          ...{ sight, notes, diagnostics: result?.diagnostics },
          facts: [faceCount(result), ...facts],
          apply: async (output, call) => (await run(output, call)).result,
        };
      },
    };
  },
};

/** Scaled about the centre of its bounds, and then moved. */
function placed({ mesh, measures }: Workpiece, scale: number, offset: Triple) {
  const { min = offset, max = offset } = measures?.bounds ?? {};
  const shift = AXES.map((axis) => ((1 - scale) * (min[axis] + max[axis])) / 2 + offset[axis]);
  return writeArray(
    readFloat64(mesh?.positions).map((x, i) => scale * x + shift[i % 3]!),
    3,
  );
}

/** Two sets of triangles as one surface, the second in a colour. */
function twoTone(parts: Lines[]): Surface {
  const { positions, ends } = joined(parts);
  const start = (4 * (parts[0]?.positions.length ?? 0)) / 3;
  const colors = new Uint8Array((4 * positions.length) / 3);
  for (let at = start; at < colors.length; at += 4) colors.set(SECOND_COLOR, at);
  const surface = weldedSurface(positions, ends, colors);
  return { ...surface, topology: { ...surface.topology, faceted: false } };
}

function describe(intersection: LimitIntersection | undefined, surface: Surface, error?: number) {
  const { curves = [], contacts = [], tolerance = 0, cagesMeet = false } = intersection ?? {};
  const sight: Sight = {
    surface,
    accents: joined(curves.map(({ points, closed }) => polyline(readFloat32(points), closed))),
    accentDots: dotsAt(contacts.flatMap(({ center }) => center ?? [])),
  };
  const facts: Fact[] = [
    ['Curves', String(curves.length)],
    ['Their length', formatMeasure(curves.reduce((sum, { length }) => sum + length, 0))],
    ['Largest error', formatMeasure(error ?? intersection?.error ?? 0)],
    ['Within a tolerance of', formatMeasure(tolerance)],
  ];
  const apart = curves.length + contacts.length === 0;
  const notes = [
    apart && (cagesMeet ? 'The cages cross, but their surfaces do not.' : 'They do not cross.'),
    contacts.length > 0 && 'At the dots the surfaces touch, so no curve is certain there.',
  ];
  return { sight: () => sight, facts, notes };
}

function curvesAsObj({ curves }: LimitIntersection): string {
  const rows: string[] = [];
  let written = 0;
  for (const { points, closed } of curves) {
    const positions = readFloat32(points);
    const numbers: number[] = [];
    for (let at = 0; at < positions.length; at += 3) {
      rows.push(`v ${positions.subarray(at, at + 3).join(' ')}`);
      numbers.push(++written);
    }
    rows.push(`l ${numbers.concat(closed ? numbers.slice(0, 1) : []).join(' ')}`);
  }
  return `${rows.join('\n')}\n`;
}
