import { signal } from '@preact/signals-core';
import { wholeResponse } from '../api/chunks';
import { meshRef, readPolygons } from '../api/polygons';
import { Scheme } from '../gen/pliant/v1/subdivision_pb';
import {
  FitCageResponseSchema,
  UnsubdivideResponseSchema,
} from '../gen/pliant/v1/subdivision_service_pb';
import { cageWiring } from '../state/sight';
import { hasLimit, NOTHING_SHARP, patched } from '../state/smoothing';
import { remark, switchField, type Fact } from '../ui/fields';
import { formatMeasure } from '../ui/numbers';
import { cageSettings, levelOf } from './cage_settings';
import { faceCount, PREVIEW, type CallOptions, type Operation, type Output } from './operation';

function errorFacts({ maxError, rmsError }: Record<'maxError' | 'rmsError', number>): Fact[] {
  return [
    ['Largest error', formatMeasure(maxError)],
    ['Root mean square', formatMeasure(rmsError)],
  ];
}

export const fitCage: Operation = {
  label: 'Compensate shrinkage',
  purpose: 'A cage whose surface passes through these vertices',
  takes: 'cage',
  form(app, piece) {
    const { subdivision, field } = cageSettings(app, piece, hasLimit);
    return {
      fields: [...field.scheme(), field.levels(), field.boundary(), field.creaseAngle()],
      async preview(call) {
        const { shape, sides } = piece.value;
        const request = { shape, subdivision: subdivision.value };
        const run = (output: Output, call: CallOptions) =>
          wholeResponse(
            FitCageResponseSchema,
            app.api.subdivisions.fitCage({ ...request, output }, call),
          );
        const fit = await run(PREVIEW, call);
        const { result, creases, corners } = fit;
        const smoothing = patched(request.subdivision, { ...NOTHING_SHARP, creases, corners });
        const cage = await meshRef(app.api, result?.mesh, call.signal);
        const { surface } = await levelOf(app, { shape: cage, subdivision: smoothing }, call);
        const sight = {
          surface,
          ...cageWiring(readPolygons(result?.mesh).sides),
          accentDots: cageWiring(sides).cageDots,
        };
        return {
          sight: () => sight,
          facts: [['Longest move', formatMeasure(fit.maxMove)], ...errorFacts(fit)],
          diagnostics: result?.diagnostics,
          notes: [!fit.exact && 'No cage passes through them all. This is the nearest.'],
          apply: async (output, call) => (await run({ ...output, smoothing }, call)).result,
        };
      },
    };
  },
};

export const unsubdivide: Operation = {
  label: 'Recover the cage',
  purpose: 'Undo the subdivision that made this mesh',
  takes: 'cage',
  form(app, piece) {
    const { subdivision, field, change } = cageSettings(app, piece, hasLimit);
    const { faceOf, starts } = piece.peek();
    const triangles = faceOf.length === starts.length - 1;
    change({ ...NOTHING_SHARP, levels: 1, scheme: triangles ? Scheme.LOOP : Scheme.CATMULL_CLARK });
    const smooth = signal(true);
    return {
      fields: [
        ...field.scheme(),
        field.levels(1),
        field.boundary(),
        switchField('Keep it smooth', smooth),
        remark('The shape then looks as it does now, and its surface can be dragged.'),
      ],
      async preview(call) {
        const { shape, surface } = piece.value;
        const request = { shape, subdivision: subdivision.value };
        const run = (output: Output, call: CallOptions) =>
          wholeResponse(
            UnsubdivideResponseSchema,
            app.api.subdivisions.unsubdivide({ ...request, output }, call),
          );
        const response = await run(PREVIEW, call);
        const cage = readPolygons(response.result?.mesh);
        const wiring = cageWiring(cage.sides);
        return {
          sight: () => ({ surface: smooth.value ? surface : cage.surface, ...wiring }),
          facts: [faceCount(response.result), ...errorFacts(response)],
          diagnostics: response.result?.diagnostics,
          apply: async (output, call) => {
            const smoothing = smooth.peek() ? request.subdivision : undefined;
            return (await run({ ...output, smoothing }, call)).result;
          },
        };
      },
    };
  },
};
