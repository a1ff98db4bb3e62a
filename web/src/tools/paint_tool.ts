import type { App } from '../state/app';
import type { Easel } from '../state/painting';
import type { Point2, Point3 } from '../state/pointing';
import { h, svg, swap } from '../ui/dom';
import type { Gesture, Tool } from '../viewport/input';
import { circle } from '../viewport/marks';
import type { Hit } from '../viewport/vertex_data';
import type { Viewport } from '../viewport/viewport';
import { spaced } from './spacing';

/** The weights that the pointer would paint on now, if any. */
export function easelAtHand({ pointing, settings, rigWeights, workspace }: App): Easel | undefined {
  const errand = pointing.errand.value;
  if (errand) return 'easel' in errand ? errand.easel : undefined;
  const wanted = settings.tool.value === 'paint' && !settings.showOperations.value;
  return wanted && workspace.editable.value ? rigWeights.easel.value : undefined;
}

/** Paints weights. A sweep shows at once, and is kept when it ends. */
export function paintTool(app: App, viewport: Viewport): Tool {
  const drag = (from: Point2): Gesture => {
    const [easel, first] = [easelAtHand(app), viewport.hitAt(from)];
    if (!easel || !first) return { move() {}, finish() {}, cancel() {} };
    const pixels = app.painting.radius.peek();
    const sweep = app.painting.sweep(easel, pixels * viewport.lens.pixelSizeAt(first.point));
    const follow = spaced(from, pixels / 3, (pixel) => {
      const hit = viewport.hitAt(pixel);
      const point = hit && atRest(app, easel, hit);
      if (point) sweep.add(point);
    });
    return {
      move: (pixel) => {
        app.pointing.pointer.value = pixel;
        follow(pixel);
      },
      finish: () => void sweep.finish(easelAtHand(app)),
      cancel: sweep.cancel,
    };
  };
  return { drag, click: (pixel) => drag(pixel).finish() };
}

/** The same point of the same triangle, where the easel has its corners. */
function atRest({ sight }: App, { rest }: Easel, { triangle, shares }: Hit): Point3 | undefined {
  const { triangles, sourceVertices } = sight.current.peek().surface!.topology;
  const corners = [...triangles.subarray(3 * triangle, 3 * triangle + 3)];
  const along = (axis: number) =>
    corners.reduce((sum, v, i) => sum + shares[i]! * rest[3 * (sourceVertices[v] ?? v) + axis]!, 0);
  // The easel may still be that of a coarser mesh.
  return Number.isNaN(along(0)) ? undefined : { x: along(0), y: along(1), z: along(2) };
}

export function paintMarks(app: App): HTMLElement {
  return swap(h('div', { class: 'layer', 'aria-hidden': true }), () => {
    const pixel = easelAtHand(app) && app.pointing.pointer.value;
    return [pixel && svg('svg', {}, circle('brush', pixel, app.painting.radius.value))];
  });
}
