import type { MessageInitShape } from '@bufbuild/protobuf';
import { computed, signal } from '@preact/signals-core';
import { Vector3 } from 'three';
import type { Weighting, WeightingSchema } from '../gen/pliant/v1/volume_service_pb';
import { brushFields, profileField } from '../panels/weight_fields';
import type { App } from '../state/app';
import type { BrushStroke, Easel } from '../state/painting';
import type { Errand, Point3, Touch } from '../state/pointing';
import { BULGE } from '../state/profile';
import type { Sight } from '../state/sight';
import { rangeField, remark, selectField, setting, switchField, tally, when } from '../ui/fields';
import { formatCount } from '../ui/numbers';
import { dotsAt, polyline } from './lines';
import type { Workpiece } from './operation';

const KINDS = [
  ['everywhere', 'Everywhere'],
  ['painted', 'Only where painted'],
  ['falloff', 'Around a point'],
  ['distance', 'Away from a bone'],
  ['profile', 'Along a bone'],
  ['muscle', 'Muscle'],
  ['folds', 'Folds'],
  ['rubber', 'Rubber'],
] as const;

type Controls = Exclude<MessageInitShape<typeof WeightingSchema>, Weighting>;
type Kind = (typeof KINDS)[number][0];

const vector = (point: Point3) => new Vector3().copy(point);
const plain = ({ x, y, z }: Point3) => ({ x, y, z });

/** Halfway through the body, as seen from the eye. */
function core({ point, exit = point }: Touch): Point3 {
  return plain(vector(point).lerp(exit, 0.5));
}

/** The part of a form that says where a plain mesh may move. */
export function weightingForm({ painting }: App, piece: { value: Workpiece }) {
  const kind = signal<Kind>('everywhere');
  const touches = signal<Touch[]>([]);
  /** As a share of the mesh's size. */
  const reach = signal(0.2);
  const knots = signal(BULGE);
  const strokes = signal<BrushStroke[]>([]);
  const brush = signal(false);
  const easel = signal<Easel | undefined>(undefined);

  const isEffect = () => ['muscle', 'folds', 'rubber'].includes(kind.value);
  const needed = () => ({ everywhere: 0, painted: 0, falloff: 1 })[kind.value as string] ?? 2;
  const points = () => (needed() ? touches.value.slice(-needed()) : []);
  const request = () => {
    if (needed() === 1) return 'Click the point.';
    if (points().length !== 1) return 'Click where the bone starts.';
    return isEffect() ? 'Click the joint, on the side that it bends to.' : 'Click where it ends.';
  };
  const chosenKind = setting(
    () => kind.value,
    (value) => {
      kind.value = value;
      brush.value = value === 'painted';
      painting.value.value = value === 'painted' ? 1 : 0;
    },
  );

  /** Undefined until its points have been placed. */
  const controls = computed((): Controls | undefined => {
    const [first, second] = points();
    if (needed() === 0) return { base: kind.value === 'painted' ? 0 : 1 };
    if (!first) return undefined;
    const length = reach.value * piece.value.size;
    if (needed() === 1) return { falloffs: [{ center: plain(first.point), radius: length }] };
    if (!second) return undefined;
    const bone = { head: core(first), tail: core(second) };
    if (kind.value === 'distance') return { boneDistance: { bones: [bone], reach: length } };
    if (kind.value === 'profile') {
      return { profiles: [{ bone, curve: { points: knots.value }, spread: length / 2 }] };
    }
    const inside = vector(second.point).sub(bone.tail);
    return { effect: { effect: kind.value, bone, inside: plain(inside), radius: inside.length() } };
  });

  const percent = (share: number) => `${Math.round(100 * share)}%`;
  return {
    isEffect,
    easel,
    weighting: () => controls.value && { ...controls.value, strokes: strokes.value },
    /** Takes the server's word on what the weighting gives. */
    accept(weights: Float32Array): void {
      const keep = (more: BrushStroke[]) => {
        strokes.value = [...strokes.value, ...more];
        return Promise.resolve(true);
      };
      easel.value = { rest: piece.value.surface.positions, weights, painted: weights, keep };
    },
    fields: [
      selectField<Kind>('It may move', KINDS, chosenKind),
      remark(() => (controls.value ? '' : request()), 'note'),
      when(
        () => needed() > 0 && !isEffect(),
        () => [rangeField('Reach', { min: 0.01, max: 1, step: 0.01, format: percent }, reach)],
      ),
      when(
        () => kind.value === 'profile',
        () => [profileField(knots, () => ['Start of the bone', 'End'])],
      ),
      switchField('Paint the weights', brush),
      when(
        () => brush.value,
        () => brushFields(painting),
      ),
      tally(
        () => strokes.value.length && formatCount(strokes.value.length, 'painted stroke'),
        'Clear',
        () => (strokes.value = []),
      ),
    ],
    errand(): Errand | undefined {
      if (brush.value && controls.value && easel.value) {
        return { hint: 'Paint where the surface may move. 0 holds it still.', easel: easel.value };
      }
      if (needed() === 0) return undefined;
      const touched = (touch: Touch) =>
        (touches.value = [...(points().length < needed() ? points() : []), touch]);
      return { hint: request(), surface: piece.value.surface, touched };
    },
    marks(): Sight {
      const joints = dotsAt(points().map((touch) => (needed() === 1 ? touch.point : core(touch))));
      return { joints, bones: polyline(joints.positions) };
    },
  };
}
