import { signal } from '@preact/signals-core';
import type { LiveOutline } from '../api/live_curves';
import { CurveFamily, CurveInvariant } from '../gen/pliant/v1/curve_pb';

export type CurveToolName = 'drag' | 'pin' | 'draw';

/** Until a level is chosen, it is the first with this many control points. */
const HANDY_COUNT = 8;

/** The curve editor's choices, which belong to this tab. */
export class CurveSettings {
  readonly tool = signal<CurveToolName>('drag');
  readonly tab = signal<'edit' | 'toolbox'>('edit');
  readonly level = signal<number | undefined>(undefined);
  readonly keep = signal(CurveInvariant.AREA);
  readonly neighbours = signal<number | undefined>(undefined);
  readonly freeDetails = signal(false);
  readonly alpha = signal<number | undefined>(undefined);
  readonly showPolygon = signal(true);
  readonly showOriginal = signal(true);
  readonly showUncorrected = signal(true);
  readonly showRange = signal(true);
  /** Of new outlines. */
  readonly family = signal(CurveFamily.UNSPECIFIED);
  readonly tolerance = signal<number | undefined>(undefined);

  levelOf({ levels }: LiveOutline): number {
    const handy = levels.findIndex((points) => points.length >= 2 * HANDY_COUNT);
    return Math.min(this.level.value ?? (handy < 0 ? Infinity : handy), levels.length - 1);
  }

  correction() {
    const { keep, neighbours, freeDetails, alpha } = this;
    if (keep.value === CurveInvariant.NOTHING) return { keep: keep.value };
    return {
      keep: keep.value,
      neighbours: neighbours.value,
      freeDetails: freeDetails.value,
      alpha: alpha.value,
    };
  }
}
