import { signal } from '@preact/signals-core';
import { readFloat32 } from '../api/arrays';
import { wholeResponse } from '../api/chunks';
import { readPolygons } from '../api/polygons';
import {
  ComputeWeightsResponseSchema,
  CorrectionMethod,
  CorrectVolumeResponseSchema,
  MeasureVolumeResponseSchema,
} from '../gen/pliant/v1/volume_service_pb';
import { shareFields } from '../panels/weight_fields';
import { weightHeat } from '../state/sight';
import { folded, numberField, POSITIVE, selectField, switchField, when } from '../ui/fields';
import type { Triple } from '../ui/fields';
import { formatDeviation, formatMeasure } from '../ui/numbers';
import { PREVIEW, type CallOptions, type Operation, type Output } from './operation';
import { weightingForm } from './weighting';
import { fileField, type FilePiece } from './workpiece';

const TARGETS = [
  ['percent', 'A share of this one'],
  ['volume', 'A number'],
  ['rest', 'That of a rest mesh'],
] as const;

const METHODS = [
  [CorrectionMethod.EVEN, 'Three axes, evenly'],
  [CorrectionMethod.AXES, 'Three axes, by area'],
  [CorrectionMethod.NORMALS, 'The normals'],
] as const;

export const correctVolume: Operation = {
  label: 'Correct the volume',
  purpose: 'Swell or thin it to an exact volume, where you choose',
  takes: 'surface',
  form(app, piece) {
    const { volumes } = app.api;
    const kind = signal<(typeof TARGETS)[number][0]>('percent');
    const percent = signal<number | undefined>(105);
    const volume = signal<number | undefined>(undefined);
    const rest = signal<FilePiece | undefined>(undefined);
    const method = signal<CorrectionMethod>(CorrectionMethod.EVEN);
    const shares = signal<Triple>({ x: 1 / 3, y: 1 / 3, z: 1 / 3 });
    const [compare, colored] = [signal(false), signal(true)];
    const weights = weightingForm(app, piece);
    const hasShares = () => method.value !== CorrectionMethod.NORMALS && !weights.isEffect();
    const only = (wanted: typeof kind.value, field: () => HTMLElement) =>
      when(
        () => kind.value === wanted,
        () => [field()],
      );
    return {
      fields: [
        selectField<typeof kind.value>('Volume', TARGETS, kind),
        only('percent', () => numberField('Percent', percent, { ...POSITIVE, required: true })),
        only('volume', () => numberField('Units cubed', volume, POSITIVE)),
        only('rest', () => fileField(app, 'Choose the mesh', rest)),
        ...weights.fields,
        folded(
          'Directions',
          selectField<CorrectionMethod>('Along', METHODS, method),
          when(hasShares, () => shareFields({ x: 'X', y: 'Y', z: 'Z' }, shares)),
        ),
        switchField('Weights σ in colour', colored),
        switchField('Compare', compare, { title: 'Show it as it is now' }),
      ],
      errand: () => weights.errand(),
      marks() {
        const easel = weights.easel.value;
        // Where all weigh the same, colour would only hide the shape.
        const heat = easel && weightHeat(app.painting, easel);
        const even = heat?.values.every((weight) => weight === 1);
        return { ...weights.marks(), heat: colored.value && !even ? heat : undefined };
      },
      async preview(call) {
        const [{ shape }, weighting] = [piece.value, weights.weighting()];
        const [aim, share, number, like] = [kind.value, percent.value, volume.value, rest.value];
        const how = { method: method.value, shares: hasShares() ? shares.value : undefined };
        if (!weighting) return void (weights.easel.value = undefined);
        const computed = await wholeResponse(
          ComputeWeightsResponseSchema,
          volumes.computeWeights({ shape, weighting }, call),
        );
        weights.accept(readFloat32(computed.weights));
        if (weighting.base === 0 && weighting.strokes.length === 0) return undefined;

        const measured = async () => {
          const stream = volumes.measureVolume({ shape, capHoles: true }, call);
          return Math.abs((await wholeResponse(MeasureVolumeResponseSchema, stream)).volume);
        };
        const value = aim === 'percent' ? ((await measured()) * (share ?? 100)) / 100 : number;
        const target =
          aim === 'rest'
            ? like && ({ case: 'rest', value: like.shape } as const)
            : value && ({ case: 'targetVolume', value } as const);
        if (!target) return undefined;
        const request = { shape, target, weighting, ...how, capHoles: true };
        const run = (output: Output, call: CallOptions) =>
          wholeResponse(
            CorrectVolumeResponseSchema,
            volumes.correctVolume({ ...request, output }, call),
          );
        const { result, volumeBefore, targetVolume, maxMove, ...after } = await run(PREVIEW, call);
        const { surface } = readPolygons(result?.mesh);
        const beside = (one: number) =>
          `${formatMeasure(one)} (${formatDeviation(one, targetVolume)})`;
        return {
          sight: () =>
            compare.value
              ? { surface: piece.value.surface, caption: 'Without the correction' }
              : { surface },
          facts: [
            ['Volume before', beside(volumeBefore)],
            ['Volume after', beside(after.volume)],
            ['Longest move', formatMeasure(maxMove)],
          ],
          diagnostics: result?.diagnostics,
          apply: async (output, call) => (await run(output, call)).result,
        };
      },
    };
  },
};
