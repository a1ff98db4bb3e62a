import { computed, signal } from '@preact/signals-core';
import type { Lines, Surface } from '../api/surface';
import type { Joints } from './joints';
import type { Easel, Painting } from './painting';
import type { Posing } from './posing';
import type { RigWeights } from './rig_weights';
import type { Settings } from './settings';
import type { Workspace } from './workspace';

/** The vertices of a cage with more than this many are not marked. */
const MOST_DOTS = 600;

/** A number for each welded vertex, to show in colour. */
export interface Heat {
  title: string;
  values: Float32Array;
  /** The value of the darkest colour. */
  top: number;
}

/** For dots, `ends` holds one index each. */
export type Wiring = Partial<
  Record<
    'edges' | 'cage' | 'cageDots' | 'bones' | 'joints' | 'accents' | 'accentDots' | 'trails',
    Lines
  >
>;

/** What the viewport draws. */
export interface Sight extends Wiring {
  surface?: Surface;
  heat?: Heat;
  /** Says what is on show, when that is not the session's shape. */
  caption?: string;
}

export function indicesOf(count: number, wanted: (index: number) => boolean = () => true) {
  return Uint32Array.from({ length: count }, (_, index) => index).filter(wanted);
}

export function largest(values: Float32Array, least: number): number {
  return values.reduce((a, b) => Math.max(a, b), least);
}

export function cageWiring(cage: Lines): Wiring {
  const count = cage.positions.length / 3;
  return { cage, cageDots: count <= MOST_DOTS ? { ...cage, ends: indicesOf(count) } : undefined };
}

export function weightHeat(painting: Painting, easel: Easel, title = 'Weight σ'): Heat {
  return { title, values: painting.weightsOn(easel), top: largest(easel.weights, 1) };
}

interface Sources {
  workspace: Workspace;
  settings: Settings;
  posing: Posing;
  joints: Joints;
  painting: Painting;
  rigWeights: RigWeights;
}

/** Puts together what the viewport draws, unless an operation has something else to show. */
export function createSight(sources: Sources) {
  const { workspace, settings, posing, joints, painting, rigWeights } = sources;
  const standIn = signal<(() => Sight) | undefined>(undefined);

  const liveCage = computed(() => workspace.live.value?.cage);
  const edgeSharpness = computed(() => liveCage.value?.edgeSharpness);
  const sharp = computed(() => {
    const { ends, vertexSharpness } = (edgeSharpness.value && liveCage.peek()) ?? {};
    return {
      edges: ends?.filter((_, i) => edgeSharpness.peek()![i >> 1]! > 0),
      vertices: indicesOf(vertexSharpness?.length ?? 0, (v) => vertexSharpness![v]! > 0),
    };
  });
  const cage = computed((): Wiring => {
    const [live, { edges, vertices }] = [liveCage.value, sharp.value];
    if (!live || !edges || !settings.showCage.value) return {};
    return {
      ...cageWiring(live),
      accents: { ...live, ends: edges },
      accentDots: { ...live, ends: vertices },
    };
  });

  const skeleton = computed((): Wiring => {
    const [all, positions] = [workspace.rig.value?.joints, posing.pose.value?.joints];
    if (!all || positions?.length !== 3 * all.length || !settings.showSkeleton.value) return {};
    const bone = (joint: number) => {
      const parent = all[joint]?.parent;
      return parent === undefined ? [] : [parent, joint];
    };
    const lines = (ends: number[]) => ({ positions, ends: Uint32Array.from(ends) });
    const chosen = settings.rigTab.value === 'volume' ? joints.index.value : -1;
    return {
      bones: lines(all.flatMap((_, joint) => bone(joint))),
      joints: lines([...all.keys()]),
      accentDots: lines(chosen < 0 ? [] : [chosen]),
    };
  });

  const heat = computed(() => {
    const [easel, joint] = [rigWeights.easel.value, joints.chosen.value];
    return easel && weightHeat(painting, easel, joint ? `Weight σ of ${joint}` : undefined);
  });

  const caption = () => {
    if (!posing.comparing.value || !posing.preview.value) return undefined;
    return posing.corrected.value ? 'Without the correction' : 'With the correction';
  };
  const current = computed(
    (): Sight =>
      standIn.value?.() ?? {
        surface: posing.preview.value?.surface ?? workspace.surface.value,
        heat: heat.value,
        caption: caption(),
        ...cage.value,
        ...skeleton.value,
      },
  );
  return { current, standIn };
}
