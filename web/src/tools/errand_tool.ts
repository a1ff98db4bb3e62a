import type { App } from '../state/app';
import type { Errand, Point2, Touch } from '../state/pointing';
import type { Tool } from '../viewport/input';
import { firstHit } from '../viewport/vertex_data';
import type { Viewport } from '../viewport/viewport';
import { paintTool } from './paint_tool';
import { spaced } from './spacing';

const SWEEP_STEP = 4;

/** Does with the pointer what an operation has asked for. */
export function errandTool(app: App, viewport: Viewport, errand: Errand): Tool {
  if ('easel' in errand) return paintTool(app, viewport);
  const { positions, topology } = errand.surface;
  const touchAt = (pixel: Point2): Touch | undefined => {
    const ray = viewport.lens.rayThrough(pixel);
    const hit = firstHit(positions, topology.triangles, ray);
    if (!hit) return undefined;
    ray.recast(hit.distance + viewport.lens.pixelSizeAt(hit.point) / 10);
    return { ...hit, exit: firstHit(positions, topology.triangles, ray)?.point };
  };
  const visit = (pixel: Point2, first: boolean) => {
    const touch = touchAt(pixel);
    if (touch) errand.touched(touch, first);
  };
  const sweep = (from: Point2) => ({
    move: spaced(from, SWEEP_STEP, (pixel) => visit(pixel, pixel === from)),
    finish() {},
    cancel() {},
  });
  return {
    reaches: (pixel) => touchAt(pixel) !== undefined,
    click: (pixel) => visit(pixel, true),
    drag: errand.sweeps ? sweep : undefined,
  };
}
