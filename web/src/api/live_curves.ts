import { CurveFamily, type FigureMeasures } from '../gen/pliant/v1/curve_pb';
import type { CurveDrag, CurvePin, LiveCurve, OutlineLevels } from '../gen/pliant/v1/live_curve_pb';
import { readFloat64 } from './arrays';

/** A closed uniform B-spline. Arrays hold x and y in turn. */
export interface Spline {
  degree: number;
  points: Float64Array;
}

export interface LiveOutline extends Spline {
  /** The control points of each level. The last are `points`. */
  levels: Float64Array[];
}

/** A session's curve at the latest revision. */
export interface StoredCurve {
  outlines: LiveOutline[];
  measures?: FigureMeasures;
  pins: CurvePin[];
  problem: string;
}

export interface WatchedCurve {
  stored: StoredCurve;
  drag?: CurveDrag;
}

export type WatchedCurves = ReadonlyMap<string, WatchedCurve>;

export function readOutline({ family, levels: arrays }: OutlineLevels): LiveOutline {
  const levels = arrays.map(readFloat64);
  const points = levels.at(-1) ?? new Float64Array();
  return { degree: family === CurveFamily.CUBIC ? 3 : 2, levels, points };
}

/**
 * The curves after a message of Watch, or `known` itself if nothing is new. The `first` of a stream
 * lists them all, and unless it is `revised` their states are those that are known.
 */
export function updateCurves(
  known: WatchedCurves,
  news: LiveCurve[],
  { first, revised }: Record<'first' | 'revised', boolean>,
): WatchedCurves {
  const curves = new Map(first ? [] : known);
  for (const { name, state, drag, removed } of news) {
    let stored = known.get(name)?.stored;
    if (state && (!stored || revised || !first)) {
      stored = { ...state, outlines: state.outlines.map(readOutline) };
    }
    if (removed || !stored) curves.delete(name);
    else curves.set(name, { stored, drag });
  }
  const same = ([name, { stored, drag }]: [string, WatchedCurve]) =>
    known.get(name)?.stored === stored && known.get(name)?.drag === drag;
  return curves.size === known.size && [...curves].every(same) ? known : curves;
}
