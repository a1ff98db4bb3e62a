import type { MessageInitShape } from '@bufbuild/protobuf';
import { computed, signal } from '@preact/signals-core';
import { writeArray } from '../api/arrays';
import { wholeResponse } from '../api/chunks';
import { readPolygons } from '../api/polygons';
import { Scheme, type Subdivision } from '../gen/pliant/v1/subdivision_pb';
import {
  PredictSubdivisionResponseSchema,
  SubdivideResponseSchema,
  type SubdivideRequestSchema,
} from '../gen/pliant/v1/subdivision_service_pb';
import type { App } from '../state/app';
import { hasLimit } from '../state/smoothing';
import { bind } from '../ui/dom';
import { numberField, POSITIVE, rangeField, remark, selectField } from '../ui/fields';
import { setting, switchField, tally, when } from '../ui/fields';
import { formatCount, formatMeasure, roughly } from '../ui/numbers';
import { cageSettings } from './cage_settings';
import { faceCount, outlined, PREVIEW } from './operation';
import type { CallOptions, Operation, Outcome, Output, Shape } from './operation';

/** A larger result is made only when it is applied. */
export const MOST_PREVIEWED_FACES = 1_000_000;

type Variant = MessageInitShape<typeof SubdivideRequestSchema>['variant'];
type Job = { shape: Shape; subdivision: Subdivision; variant?: Variant };

function run({ api }: App, job: Job, output: Output, call: CallOptions) {
  return wholeResponse(
    SubdivideResponseSchema,
    api.subdivisions.subdivide({ ...job, output }, call),
  );
}

function applying(app: App, job: () => Job): Outcome['apply'] {
  return async (output, call) => (await run(app, job(), output, call)).result;
}

/** The outcome of a level that is too large to show, or nothing. Rejects one over the limit. */
async function unshown({ api }: App, { shape, subdivision }: Job, call: CallOptions) {
  const { faces, problem, diagnostics } = await wholeResponse(
    PredictSubdivisionResponseSchema,
    api.subdivisions.predictSubdivision({ shape, subdivision }, call),
  );
  if (problem) throw new Error(problem);
  if (faces <= MOST_PREVIEWED_FACES) return undefined;
  const notes = ['That is too many faces for a preview.'];
  return {
    sight: () => ({}),
    facts: [['Faces', formatMeasure(faces)]],
    diagnostics,
    notes,
  } satisfies Outcome;
}

export const subdivide: Operation = {
  label: 'Subdivide',
  purpose: 'Make one level a mesh of its own',
  takes: 'cage',
  form(app, piece) {
    const { subdivision, field } = cageSettings(app, piece);
    const toLimit = signal(false);
    return {
      fields: [
        ...field.scheme(),
        field.levels(),
        field.boundary(),
        when(field.creasable, () => [
          field.creaseAngle(),
          switchField('Move the vertices to the limit', toLimit),
        ]),
      ],
      async preview(call) {
        const job: Job = { shape: piece.value.shape, subdivision: subdivision.value };
        if (toLimit.value && field.creasable()) job.variant = { case: 'toLimit', value: true };
        const apply = applying(app, () => job);
        const large = await unshown(app, job, call);
        if (large) return { ...large, apply };
        const { result } = await run(app, job, PREVIEW, call);
        const sight = outlined(readPolygons(result?.mesh));
        const diagnostics = result?.diagnostics;
        return { sight: () => sight, facts: [faceCount(result)], diagnostics, apply };
      },
    };
  },
};

export const blend: Operation = {
  label: 'Blend two levels',
  purpose: 'A shape between a coarse level and a fine one',
  takes: 'cage',
  form(app, piece) {
    const nests = (scheme: Scheme) => ![Scheme.DOO_SABIN, Scheme.MIDEDGE].includes(scheme);
    const { subdivision, field } = cageSettings(app, piece, nests);
    const [wanted, amount] = [signal(0), signal(0.5)];
    const from = computed(() => Math.min(wanted.value, (subdivision.value.levels ?? 1) - 1));
    const coarse = setting(
      () => from.value,
      (level) => (wanted.value = level),
    );
    return {
      fields: [
        ...field.scheme(),
        field.levels(1),
        rangeField('From level', { min: 0, max: 6, step: 1 }, coarse),
        rangeField('Amount', { min: 0, max: 1, step: 0.01, live: true }, amount),
      ],
      async preview(call) {
        const [base, fromLevel] = [
          { shape: piece.value.shape, subdivision: subdivision.value },
          from.value,
        ];
        const at = (amount: number): Job => ({
          ...base,
          variant: { case: 'blend', value: { fromLevel, amount } },
        });
        const apply = applying(app, () => at(amount.peek()));
        const large = await unshown(app, base, call);
        if (large) return { ...large, apply };
        // A blend is linear, so the slider needs only its two ends.
        const start = readPolygons((await run(app, at(0), PREVIEW, call)).result?.mesh);
        const { result } = await run(app, at(1), PREVIEW, call);
        const end = readPolygons(result?.mesh).surface.positions;
        const sight = () => {
          const share = amount.value;
          const positions = start.surface.positions.map((x, i) => x + share * (end[i]! - x));
          const [surface, sides] = [
            { ...start.surface, positions },
            { ...start.sides, positions },
          ];
          return outlined({ ...start, surface, sides });
        };
        return { sight, facts: [faceCount(result)], diagnostics: result?.diagnostics, apply };
      },
    };
  },
};

export const adapt: Operation = {
  label: 'Refine adaptively',
  purpose: 'Only where it is curved, or where you choose',
  takes: 'cage',
  form(app, piece) {
    const { subdivision, field } = cageSettings(app, piece, hasLimit);
    const by = signal<'distance' | 'selection'>('distance');
    const tolerance = signal<number | undefined>(roughly(piece.peek().size / 400));
    const chosen = signal<ReadonlySet<number>>(new Set());
    const faces = computed(() => piece.value.starts.length);
    bind(() => {
      void faces.value;
      chosen.value = new Set();
    });
    let adding = true;
    const choices = [
      ['distance', 'Distance to the limit'],
      ['selection', 'Selection'],
    ] as const;
    return {
      fields: [
        ...field.scheme(),
        when(field.creasable, () => [field.creaseAngle()]),
        selectField<typeof by.value>('By', choices, by),
        when(
          () => by.value === 'distance',
          () => [numberField('Tolerance', tolerance, { ...POSITIVE, required: true })],
        ),
        when(
          () => by.value === 'selection',
          () => [
            field.levels(1),
            remark(() => (chosen.value.size ? '' : 'Sweep over the faces to refine.')),
            tally(
              () => chosen.value.size && `${formatCount(chosen.value.size, 'face')} selected`,
              'Clear',
              () => (chosen.value = new Set()),
            ),
          ],
        ),
      ],
      errand: () =>
        by.value === 'distance'
          ? undefined
          : {
              hint: 'Sweep over faces to select them. Start on a selected one to take them out.',
              surface: piece.value.surface,
              sweeps: true,
              touched({ triangle }, first) {
                const face = piece.value.faceOf[triangle]!;
                if (first) adding = !chosen.value.has(face);
                if (chosen.value.has(face) === adding) return;
                const next = new Set(chosen.value);
                next[adding ? 'add' : 'delete'](face);
                chosen.value = next;
              },
            },
      marks() {
        if (by.value === 'distance') return {};
        const { sides, starts } = piece.value;
        const ends = [...chosen.value].flatMap((face) => [
          ...sides.ends.subarray(2 * starts[face]!, 2 * starts[face + 1]!),
        ]);
        return { cage: sides, accents: { ...sides, ends: Uint32Array.from(ends) } };
      },
      async preview(call) {
        if (by.value === 'selection' && chosen.value.size === 0) return undefined;
        const value =
          by.value === 'distance'
            ? { tolerance: tolerance.value }
            : { faces: writeArray(Uint32Array.from(chosen.value)) };
        const variant = { case: 'adaptive', value } as const;
        const job = { shape: piece.value.shape, subdivision: subdivision.value, variant };
        const { result, depth, distance } = await run(app, job, PREVIEW, call);
        const sight = outlined(readPolygons(result?.mesh));
        const facts: Outcome['facts'] = [faceCount(result), ['Deepest level', String(depth)]];
        if (distance !== undefined) facts.push(['Distance to the limit', formatMeasure(distance)]);
        const apply = applying(app, () => job);
        return { sight: () => sight, facts, diagnostics: result?.diagnostics, apply };
      },
    };
  },
};
