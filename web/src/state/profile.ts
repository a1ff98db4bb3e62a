/** A point of a curve along a bone. Places run from 0 to 1, and rise. */
export interface Knot {
  place: number;
  weight: number;
}

export const BULGE: Knot[] = [
  { place: 0.05, weight: 0 },
  { place: 0.5, weight: 1 },
  { place: 0.95, weight: 0 },
];

/** The least distance between two knots that are placed by hand. */
const GAP = 0.02;
/** The distance between the knots of a curve that is drawn. */
const PITCH = 0.1;

const clamp = (value: number, low = 0, high = 1) => Math.min(Math.max(value, low), high);

/** The server's curve: the cubic of Fritsch and Butland (1984), level at both ends. */
export function weightAt(knots: readonly Knot[], place: number): number {
  const next = knots.findIndex((knot) => knot.place > place);
  if (next <= 0) return knots.at(next)?.weight ?? 0;
  const chord = (i: number) => {
    const [from, to] = [knots[i], knots[i + 1]];
    return from && to ? (to.weight - from.weight) / (to.place - from.place) : 0;
  };
  const slope = (i: number) => {
    const [before, after] = [chord(i - 1), chord(i)];
    return before * after > 0 ? (2 * before * after) / (before + after) : 0;
  };
  const [from, to] = [knots[next - 1]!, knots[next]!];
  const width = to.place - from.place;
  const t = (place - from.place) / width;
  const s = 1 - t;
  return (
    s * s * (from.weight * (1 + 2 * t) + slope(next - 1) * width * t) +
    t * t * (to.weight * (1 + 2 * s) - slope(next) * width * s)
  );
}

/** With one knot moved, but not past its neighbours. */
export function moved(knots: readonly Knot[], index: number, to: Knot): Knot[] {
  const low = (knots[index - 1]?.place ?? -GAP) + GAP;
  const high = (knots[index + 1]?.place ?? 1 + GAP) - GAP;
  const place = low < high ? clamp(to.place, low, high) : knots[index]!.place;
  return knots.with(index, { place, weight: clamp(to.weight) });
}

/** With the stretch that a pen has passed over replaced by its path. A tap adds one knot. */
export function drawnOver(knots: readonly Knot[], path: readonly Knot[]): Knot[] {
  const drawn = new Map<number, Knot>();
  const put = (key: number, place: number, weight: number) =>
    drawn.set(key, { place: clamp(place), weight: clamp(weight) });
  path.slice(1).forEach((to, i) => {
    const from = path[i]!;
    const [low, high] = [Math.min(from.place, to.place), Math.max(from.place, to.place)];
    for (let step = 0; step <= 1 / PITCH; step++) {
      const place = step * PITCH;
      if (place < low || place > high || low === high) continue;
      const t = (place - from.place) / (to.place - from.place);
      put(step, place, from.weight + t * (to.weight - from.weight));
    }
  });
  const last = path.at(-1);
  if (drawn.size === 0 && last) put(0, last.place, last.weight);
  const places = [...drawn.values()].map(({ place }) => place);
  const [first, end] = [Math.min(...places) - GAP, Math.max(...places) + GAP];
  const kept = knots.filter(({ place }) => place < first || place > end);
  const result = [...kept, ...drawn.values()].sort((a, b) => a.place - b.place);
  return result.length < 2 ? [...knots] : result;
}
