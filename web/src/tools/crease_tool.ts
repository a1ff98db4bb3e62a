import { Vector3 } from 'three';
import type { LiveCage } from '../api/live_parts';
import type { App } from '../state/app';
import type { Point2 } from '../state/pointing';
import { joins } from '../state/smoothing';
import { h, svg, swap } from '../ui/dom';
import type { Tool } from '../viewport/input';
import { circle, linePath, stroke } from '../viewport/marks';
import type { Viewport } from '../viewport/viewport';

/** How near to an edge, and to a vertex, the pointer must be. */
const REACH = { edge: 10, vertex: 7 };

/** An edge or a vertex of the cage. */
interface Part {
  vertices: number[];
  pixels: Point2[];
  sharpness: number;
}

/** Makes the edge or the vertex that is clicked sharp, or smooth again. */
export function creaseTool(app: App, viewport: Viewport): Tool {
  const { smoothing, settings } = app;
  return {
    reaches: (pixel) => partAt(app, viewport, pixel) !== undefined,
    click: (pixel) => {
      const part = partAt(app, viewport, pixel);
      if (!part) return;
      // The list has this tab's latest clicks, which the cage may still lack.
      const [a = 0, b] = part.vertices;
      const { creases = [], corners = [] } = smoothing.settings.peek() ?? {};
      const listed =
        b === undefined
          ? corners.findLast(({ vertex }) => vertex === a)
          : creases.findLast((crease) => joins(crease, a, b));
      const sharp = listed ? listed.sharpness !== 0 : part.sharpness > 0;
      void smoothing.sharpen(part.vertices, sharp ? 0 : settings.sharpness.peek());
    },
  };
}

/** What a click would change. */
export function creaseMarks(app: App, viewport: Viewport): HTMLElement {
  return swap(h('div', { class: 'layer', 'aria-hidden': true }), () => {
    const { settings, pointing } = app;
    if (settings.tool.value !== 'crease' || settings.showOperations.value) return [];
    void viewport.view.value;
    const pixel = pointing.pointer.value;
    const [from, to] = (pixel && partAt(app, viewport, pixel))?.pixels ?? [];
    if (!from) return [];
    const mark = to ? stroke(linePath(from, to), { class: 'segment' }) : circle('point', from, 6);
    return [svg('svg', { class: 'aimed' }, mark)];
  });
}

function partAt({ workspace }: App, viewport: Viewport, pixel: Point2): Part | undefined {
  const cage = workspace.live.value?.cage;
  if (!cage) return undefined;
  const point = (vertex: number) => new Vector3().fromArray(cage.positions, 3 * vertex);
  const pixels = Array.from(cage.vertexSharpness, (_, v) => viewport.lens.project(point(v)));
  const { origin, direction } = viewport.lens.rayThrough(pixel);
  const surface = viewport.hitAt(pixel)?.distance ?? Infinity;

  let best: { edge: number; cost: number } | undefined;
  for (let edge = 0; edge < cage.edgeSharpness.length; edge++) {
    const [a, b] = endsOf(cage, edge);
    const [from, to] = [pixels[a], pixels[b]];
    if (!from || !to) continue;
    const { gap, share } = footOn(from, to, pixel);
    if (gap > REACH.edge) continue;
    // One that is behind the surface counts only where no other is near.
    const foot = point(a).lerp(point(b), share);
    const slack = REACH.edge * viewport.lens.pixelSizeAt(foot);
    const cost = gap + (foot.sub(origin).dot(direction) > surface + slack ? REACH.edge : 0);
    if (!best || cost < best.cost) best = { edge, cost };
  }
  if (!best) return undefined;

  const ends = endsOf(cage, best.edge);
  const [from, to] = [pixels[ends[0]]!, pixels[ends[1]]!];
  const reach = Math.min(REACH.vertex, distance(from, to) / 4);
  const vertex = ends.find((end) => distance(pixels[end]!, pixel) <= reach);
  return vertex === undefined
    ? { vertices: ends, pixels: [from, to], sharpness: cage.edgeSharpness[best.edge]! }
    : { vertices: [vertex], pixels: [pixels[vertex]!], sharpness: cage.vertexSharpness[vertex]! };
}

function endsOf({ ends }: LiveCage, edge: number): [number, number] {
  return [ends[2 * edge]!, ends[2 * edge + 1]!];
}

function distance(a: Point2, b: Point2): number {
  return Math.hypot(a.x - b.x, a.y - b.y);
}

/** How far along a segment its nearest point to `pixel` is, and how far from that pixel. */
function footOn(from: Point2, to: Point2, pixel: Point2) {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const along = ((pixel.x - from.x) * dx + (pixel.y - from.y) * dy) / (dx * dx + dy * dy || 1);
  const share = Math.min(Math.max(along, 0), 1);
  return { share, gap: distance({ x: from.x + share * dx, y: from.y + share * dy }, pixel) };
}
