import { signal } from '@preact/signals-core';
import { readFloat32, writeArray } from '../api/arrays';
import { wholeResponse } from '../api/chunks';
import type { Lines } from '../api/surface';
import {
  FollowPointsResponseSchema,
  FollowPolylineResponseSchema,
  MeasureLimitDistanceResponseSchema,
} from '../gen/pliant/v1/subdivision_service_pb';
import type { Point3 } from '../state/pointing';
import { cageWiring, indicesOf, largest, type Sight } from '../state/sight';
import { hasLimit } from '../state/smoothing';
import { numberField, POSITIVE, remark, switchField, tally, when, type Fact } from '../ui/fields';
import { formatCount, formatMeasure, formatValue } from '../ui/numbers';
import { cageSettings, levelOf } from './cage_settings';
import { dotsAt, joined, polyline } from './lines';
import { outlined, type Operation } from './operation';
import { MOST_PREVIEWED_FACES } from './refine';

export const measureDistance: Operation = {
  label: 'Distance to the limit',
  purpose: 'How near a level is, and which one a tolerance needs',
  takes: 'cage',
  form(app, piece) {
    const { subdivision, field } = cageSettings(app, piece, hasLimit);
    const tolerance = signal<number | undefined>(undefined);
    const isMesh = app.workspace.kind.peek() === 'mesh';
    return {
      action: isMesh && 'Smooth to this level',
      fields: [
        ...field.scheme(),
        field.creaseAngle(),
        when(
          () => tolerance.value === undefined,
          () => [field.levels()],
        ),
        numberField('Tolerance', tolerance, { ...POSITIVE, placeholder: 'None' }),
        remark('With a tolerance, the level is the first that meets it.'),
      ],
      async preview(call) {
        const [{ shape }, asked] = [piece.value, subdivision.value];
        const response = await wholeResponse(
          MeasureLimitDistanceResponseSchema,
          app.api.subdivisions.measureLimitDistance(
            { shape, subdivision: asked, tolerance: tolerance.value, includeVertexDistances: true },
            call,
          ),
        );
        const found = { ...asked, levels: response.level };
        let sight: Sight = {};
        if (response.faces <= MOST_PREVIEWED_FACES) {
          const values = readFloat32(response.vertexDistances);
          sight = {
            ...outlined(await levelOf(app, { shape, subdivision: found }, call)),
            heat: { title: 'Still to move', values, top: largest(values, 0) },
            accentDots: dotsAt(response.point ? [response.point] : []),
          };
        }
        return {
          sight: () => sight,
          diagnostics: response.diagnostics,
          facts: [
            ['Level', String(response.level)],
            ['Faces', formatMeasure(Number(response.faces))],
            ['Distance, at the dot', formatMeasure(response.distance)],
            ['Longest move left', formatMeasure(response.maxVertexDistance)],
            ['Mean move left', formatMeasure(response.meanVertexDistance)],
          ],
          apply: ({ object }, call) =>
            app.api.subdivisions.setSmoothing(
              { object, change: { case: 'smoothing', value: found } },
              call,
            ),
        };
      },
    };
  },
};

export const follow: Operation = {
  label: 'Follow points to the limit',
  purpose: 'Where points and paths on the cage end up',
  takes: 'cage',
  form(app, piece) {
    const { subdivision, field } = cageSettings(app, piece, hasLimit);
    const [picked, closed] = [signal<Point3[]>([]), signal(false)];
    const { subdivisions } = app.api;
    return {
      action: false,
      fields: [
        ...field.scheme(),
        field.levels(),
        field.creaseAngle(),
        switchField('Close the path', closed),
        tally(
          () => picked.value.length && formatCount(picked.value.length, 'point'),
          'Clear',
          () => (picked.value = []),
        ),
      ],
      errand: () => ({
        hint: 'Click the cage to add a point. Points in a row make a path.',
        surface: piece.value.surface,
        touched: ({ point }) => (picked.value = [...picked.value, point]),
      }),
      marks: () => cageWiring(piece.value.sides),
      async preview(call) {
        const [{ shape, size }, points, loop] = [piece.value, picked.value, closed.value];
        const cage = { shape, subdivision: subdivision.value };
        const level = outlined(await levelOf(app, cage, call));
        if (points.length === 0) return { sight: () => level, facts: [] };

        const value = writeArray(Float64Array.from(dotsAt(points).positions), 3);
        const request = { ...cage, points: { place: { case: 'positions', value } } } as const;
        const { levels, limit, diagnostics } = await wholeResponse(
          FollowPointsResponseSchema,
          subdivisions.followPoints(request, call),
        );
        const [positions, normals] = [readFloat32(limit?.positions), readFloat32(limit?.normals)];
        const stages = [...levels.map((one) => readFloat32(one.positions)), positions];
        const row = (array: Float32Array, i: number) => [...array.subarray(3 * i, 3 * i + 3)];
        const trails = points.map((_, i) =>
          polyline(Float32Array.from(stages.flatMap((stage) => row(stage, i)))),
        );
        const accents: Lines[] = points.map((_, i) => {
          const tip = row(positions, i).map((x, axis) => x + (size / 30) * row(normals, i)[axis]!);
          return polyline(Float32Array.from([...row(positions, i), ...tip]));
        });
        if (points.length > 1) {
          const path = await wholeResponse(
            FollowPolylineResponseSchema,
            subdivisions.followPolyline({ ...request, closed: loop && points.length > 2 }, call),
          );
          accents.push(polyline(readFloat32(path.polyline?.positions)));
        }
        const sight = {
          ...level,
          trails: joined(trails),
          accents: joined(accents),
          joints: dotsAt(points),
          accentDots: { positions, ends: indicesOf(points.length) },
        };
        const last = (term: string, array: Float32Array, unit: number): Fact => [
          term,
          row(array, points.length - 1)
            .map((x) => (Math.abs(x) < 1e-6 * unit ? '0' : formatValue(x).replace('-', '−')))
            .join(', '),
        ];
        const facts = [last('Last limit', positions, size), last('Its normal', normals, 1)];
        return { sight: () => sight, facts, diagnostics };
      },
    };
  },
};
