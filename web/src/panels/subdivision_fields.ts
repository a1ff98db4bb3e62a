import { BoundaryRule, Scheme, UvRule, type Subdivision } from '../gen/pliant/v1/subdivision_pb';
import { FULLY_SHARP, hasLimit, type SubdivisionPatch } from '../state/smoothing';
import { rangeField, remark, selectField, setting, type Setting } from '../ui/fields';
import { formatValue } from '../ui/numbers';

const SCHEMES = [
  [Scheme.CATMULL_CLARK, 'Catmull-Clark', 'Makes quads of any faces. The mesh shrinks.'],
  [Scheme.LOOP, 'Loop', 'For triangles. The mesh shrinks.'],
  [Scheme.DOO_SABIN, 'Doo-Sabin', 'Cuts off corners and edges.'],
  [Scheme.BUTTERFLY, 'Butterfly', 'For triangles. It passes through the vertices.'],
  [Scheme.KOBBELT, 'Kobbelt', 'For quads. It passes through the vertices.'],
  [Scheme.MIDEDGE, 'Midedge', 'Joins the middles of the edges.'],
] as const;

const BOUNDARY_RULES = [
  [BoundaryRule.KEEP_CORNERS, 'Keep its corners'],
  [BoundaryRule.SMOOTH, 'Round its corners'],
] as const;

const UV_RULES = [
  [UvRule.KEEP_BOUNDARIES, 'Keep the seams'],
  [UvRule.KEEP_JUNCTIONS, 'Keep the junctions'],
  [UvRule.KEEP_CORNERS, 'Keep the corners'],
  [UvRule.SMOOTH, 'Smooth all'],
  [UvRule.LINEAR, 'Keep all'],
] as const;

/** Nothing turns by more than this, so it stands for no angle. */
const STRAIGHT = 180;

export function sharpnessField(label: string, sharpness: Setting<number>): HTMLElement {
  const format = (value: number) => (value >= FULLY_SHARP ? 'Full' : formatValue(value));
  return rangeField(label, { min: 0.25, max: FULLY_SHARP, step: 0.25, format }, sharpness);
}

/** Makes the fields of a subdivision's settings, wherever those are kept. */
export function subdivisionFields(
  get: () => Subdivision | undefined,
  change: (patch: SubdivisionPatch) => unknown,
) {
  type Key = Exclude<keyof SubdivisionPatch, 'creases' | 'corners' | '$unknown'>;
  const number = (key: Key, unset: number) =>
    setting<number>(
      () => get()?.[key] ?? unset,
      (value) => change({ [key]: value }),
    );
  const choice = (key: Key, unspecified: number) =>
    setting<number>(
      () => get()?.[key] || unspecified,
      (value) => change({ [key]: value }),
    );
  const angle = (label: string, key: 'creaseAngle' | 'cornerAngle') =>
    rangeField(
      label,
      { min: 0, max: STRAIGHT, step: 5, format: (n) => (n < STRAIGHT ? `${n}°` : 'Off') },
      setting(
        () => get()?.[key] ?? STRAIGHT,
        (value) => change({ [key]: value < STRAIGHT ? value : undefined }),
      ),
    );
  const scheme = choice('scheme', Scheme.CATMULL_CLARK);
  return {
    scheme: (suits: (scheme: Scheme) => boolean = () => true) => [
      selectField<number>(
        'Scheme',
        SCHEMES.filter(([one]) => suits(one)).map(([one, label]) => [one, label]),
        scheme,
      ),
      remark(() => SCHEMES.find(([one]) => one === (scheme.value as Scheme))?.[2] ?? ''),
    ],
    levels: (min = 0) => rangeField('Levels', { min, max: 7, step: 1 }, number('levels', 1)),
    creasable: () => hasLimit(scheme.value),
    creaseAngle: () => angle('Crease angle', 'creaseAngle'),
    cornerAngle: () => angle('Corner angle', 'cornerAngle'),
    angleSharpness: () => sharpnessField('Their sharpness', number('angleSharpness', FULLY_SHARP)),
    boundary: () =>
      selectField<number>(
        'Boundary',
        BOUNDARY_RULES,
        choice('boundaryRule', BoundaryRule.KEEP_CORNERS),
      ),
    texture: () =>
      selectField<number>('Texture', UV_RULES, choice('uvRule', UvRule.KEEP_BOUNDARIES)),
  };
}
