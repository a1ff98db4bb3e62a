// The tools of PathService, each as a form that makes a recipe of the sketched points.

import { signal } from '@preact/signals-core';
import { writeArray } from '../api/arrays';
import { hinted } from '../api/call';
import { wholeResponse } from '../api/chunks';
import type { Api } from '../api/clients';
import * as wire from '../gen/pliant/v1/path_service_pb';
import { Continuity, PolygonScheme, Spacing } from '../gen/pliant/v1/path_service_pb';
import type { Child } from '../ui/dom';
import { numberField, rangeField, selectField, switchField, when } from '../ui/fields';
import type { Choices, Fact } from '../ui/fields';
import { formatMeasure, formatValue } from '../ui/numbers';
import { pathRef, rowsOf, type Recipe, type SketchPoint } from './sketch';

export interface Given {
  points: SketchPoint[];
  closed: boolean;
  /** Of each Bézier segment. */
  degree: number;
}

export interface PathTool {
  label: string;
  purpose: string;
  /** Whether it takes the points as Bézier segments, and not as a polygon. */
  bezier?: boolean;
  form(paths: Api['paths']): { fields: Child[]; recipe(given: Given): Recipe };
}

const quietly = () => hinted({ title: false });
const segmentsOf = ({ points, closed, degree }: Given) =>
  (points.length - (closed ? 0 : 1)) / degree;
const asBezier = ({ points, closed, degree }: Given) => pathRef(points, closed, degree);
const asPolygon = ({ points, closed }: Given) => pathRef(points, closed, 1);
const slider = (min: number, max: number, step = 1) => ({ min, max, step, live: true });

const SPACINGS: Choices<Spacing> = [
  [Spacing.UNIFORM, 'Uniform'],
  [Spacing.CHORD_LENGTH, 'Chord length'],
  [Spacing.CENTRIPETAL, 'Centripetal'],
  [Spacing.LOGARITHMIC, 'Logarithmic'],
];

const interpolate: PathTool = {
  label: 'Interpolate',
  purpose: 'A smooth curve through the points.',
  form: (paths) => {
    const [spacing, single] = [signal(Spacing.CENTRIPETAL), signal(false)];
    return {
      fields: [selectField('Spacing', SPACINGS, spacing), switchField('One Bézier curve', single)],
      recipe: (given) => {
        const request = { path: asPolygon(given), spacing: spacing.value, single: single.value };
        return (format) =>
          wholeResponse(
            wire.InterpolatePointsResponseSchema,
            paths.interpolatePoints({ ...request, format }, quietly()),
          );
      },
    };
  },
};

const evaluate: PathTool = {
  label: 'Evaluate',
  purpose: 'A point of the Bézier curve, with its velocity in green and its acceleration in amber.',
  bezier: true,
  form: (paths) => {
    const along = signal(0.5);
    const fact = (term: string, { x, y, z }: SketchPoint): Fact => [
      term,
      (z === undefined ? [x, y] : [x, y, z]).map(formatValue).join(', '),
    ];
    return {
      fields: [rangeField('Along', slider(0, 1, 0.01), along)],
      recipe: (given) => {
        const parameters = writeArray(Float64Array.of(along.value * segmentsOf(given)));
        return async (format) => {
          const { result, velocities, accelerations } = await wholeResponse(
            wire.EvaluatePathResponseSchema,
            paths.evaluatePath({ path: asBezier(given), parameters, format }, quietly()),
          );
          const from = rowsOf(result?.paths[0]?.points)[0]!;
          const [velocity, acceleration] = [rowsOf(velocities)[0]!, rowsOf(accelerations)[0]!];
          // Divided by these, the arrows are about as long as the sides of the polygon.
          const over = ({ x, y }: SketchPoint, n: number) => ({ x: x / n, y: y / n });
          return {
            result,
            guides: [given],
            dots: 'only',
            arrows: [
              { from, by: over(velocity, given.degree), kind: 'velocity' },
              { from, by: over(acceleration, given.degree ** 2), kind: 'acceleration' },
            ],
            facts: [
              fact('Point', from),
              fact('Velocity', velocity),
              fact('Acceleration', acceleration),
            ],
          };
        };
      },
    };
  },
};

const split: PathTool = {
  label: 'Split',
  purpose: 'Cuts the Bézier curve in two.',
  bezier: true,
  form: (paths) => {
    const along = signal(0.5);
    return {
      fields: [rangeField('Along', slider(0.01, 0.99, 0.01), along)],
      recipe: (given) => {
        const request = { path: asBezier(given), parameter: along.value * segmentsOf(given) };
        return async (format) => {
          const call = paths.splitPath({ ...request, format }, quietly());
          return { ...(await wholeResponse(wire.SplitPathResponseSchema, call)), dots: 'too' };
        };
      },
    };
  },
};

const elevate: PathTool = {
  label: 'Elevate the degree',
  purpose: 'The same Bézier curve, with more control points.',
  bezier: true,
  form: (paths) => {
    const by = signal(1);
    return {
      fields: [rangeField('By', slider(1, 16), by)],
      recipe: (given) => {
        const request = { path: asBezier(given), degree: given.degree + by.value };
        return async (format) => {
          const call = paths.elevatePath({ ...request, format }, quietly());
          return { ...(await wholeResponse(wire.ElevatePathResponseSchema, call)), dots: 'too' };
        };
      },
    };
  },
};

const CONTINUITIES: Choices<Continuity> = [
  [Continuity.C0, 'C0: position'],
  [Continuity.G1, 'G1: direction'],
  [Continuity.C1, 'C1: velocity'],
  [Continuity.C2, 'C2: acceleration'],
];

const join: PathTool = {
  label: 'Join',
  purpose: 'Takes the points as two Bézier curves, and makes the second go on from the first.',
  form: (paths) => {
    const [continuity, count] = [signal(Continuity.G1), signal<number | undefined>(undefined)];
    return {
      fields: [
        selectField('Continuity', CONTINUITIES, continuity),
        numberField('Points of the first', count, { min: 2, step: 1, placeholder: 'Half' }),
      ],
      recipe: ({ points }) => {
        const cut = count.value ?? Math.ceil(points.length / 2);
        const [first, second] = [pathRef(points.slice(0, cut)), pathRef(points.slice(cut))];
        const request = { first, second, continuity: continuity.value };
        return async (format) => {
          const call = paths.joinPaths({ ...request, format }, quietly());
          return { ...(await wholeResponse(wire.JoinPathsResponseSchema, call)), dots: 'too' };
        };
      },
    };
  },
};

const resample: PathTool = {
  label: 'Resample',
  purpose: 'Points at equal distances along the Bézier curve. Degree 1 makes that the polygon.',
  bezier: true,
  form: (paths) => {
    const count = signal<number | undefined>(24);
    return {
      fields: [numberField('Count', count, { min: 2, step: 1, required: true })],
      recipe: (given) => {
        const request = { path: asBezier(given), count: count.value };
        return async (format) => {
          const call = paths.resamplePath({ ...request, format }, quietly());
          const { result, length } = await wholeResponse(wire.ResamplePathResponseSchema, call);
          const facts: Fact[] = [['Length', formatMeasure(length)]];
          return { result, guides: [given], dots: 'only', facts };
        };
      },
    };
  },
};

const SCHEMES: Choices<PolygonScheme> = [
  [PolygonScheme.CHAIKIN, 'Chaikin'],
  [PolygonScheme.B_SPLINE, 'B-spline'],
  [PolygonScheme.FOUR_POINT, 'Four points'],
  [PolygonScheme.SEDERBERG, 'Sederberg'],
];

const subdivide: PathTool = {
  label: 'Subdivide',
  purpose: 'Doubles the sides of the polygon at each level.',
  form: (paths) => {
    const [scheme, spacing] = [signal(PolygonScheme.CHAIKIN), signal(Spacing.CHORD_LENGTH)];
    const [levels, degree, tension, toLimit] = [
      signal(3),
      signal(3),
      signal(1 / 16),
      signal(false),
    ];
    const under = (wanted: PolygonScheme, field: () => Child) =>
      when(
        () => scheme.value === wanted,
        () => [field()],
      );
    const valueUnder = <T>(wanted: PolygonScheme, { value }: { value: T }) =>
      scheme.value === wanted ? value : undefined;
    return {
      fields: [
        selectField('Scheme', SCHEMES, scheme),
        under(PolygonScheme.B_SPLINE, () => rangeField('Degree', slider(1, 12), degree)),
        under(PolygonScheme.FOUR_POINT, () =>
          rangeField('Tension', slider(-0.25, 0.25, 1 / 128), tension),
        ),
        under(PolygonScheme.SEDERBERG, () => selectField('Spacing', SPACINGS, spacing)),
        switchField('Limit points', toLimit),
        when(
          () => !toLimit.value,
          () => [rangeField('Levels', slider(1, 8), levels)],
        ),
      ],
      recipe: (given) => {
        const request = {
          path: asPolygon(given),
          scheme: scheme.value,
          toLimit: toLimit.value,
          levels: toLimit.value ? undefined : levels.value,
          degree: valueUnder(PolygonScheme.B_SPLINE, degree),
          tension: valueUnder(PolygonScheme.FOUR_POINT, tension),
          spacing: valueUnder(PolygonScheme.SEDERBERG, spacing),
        };
        return async (format) => {
          const call = paths.subdividePolygon({ ...request, format }, quietly());
          const { result } = await wholeResponse(wire.SubdividePolygonResponseSchema, call);
          return { result, dots: request.toLimit ? 'only' : undefined };
        };
      },
    };
  },
};

const unsubdivide: PathTool = {
  label: 'Undo Chaikin',
  purpose: 'The polygon whose subdivision is nearest to the points.',
  form: (paths) => {
    const levels = signal(1);
    return {
      fields: [rangeField('Levels', slider(1, 8), levels)],
      recipe: (given) => {
        const request = { path: asPolygon(given), levels: levels.value };
        return async (format) => {
          const { result, error } = await wholeResponse(
            wire.UnsubdividePolygonResponseSchema,
            paths.unsubdividePolygon({ ...request, format }, quietly()),
          );
          return { result, dots: 'too', facts: [['Error', formatMeasure(error)]] };
        };
      },
    };
  },
};

export const PATH_TOOLS = [
  ...[interpolate, subdivide, unsubdivide],
  ...[evaluate, split, elevate, join, resample],
];
