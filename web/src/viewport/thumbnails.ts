import { Sphere } from 'three';
import type { Surface } from '../api/surface';
import { Lens, PLAN_VIEW, THREE_QUARTER_VIEW } from './lens';
import { Stage } from './stage';

let stage: Stage | undefined;

/** Paints a surface into a 2D canvas. All thumbnails share one WebGL context. */
export function paintThumbnail(
  surface: Surface,
  { flat, yUp }: Record<'flat' | 'yUp', boolean>,
  canvas: HTMLCanvasElement,
): void {
  stage ??= new Stage(document.createElement('canvas'));
  stage.shape.show(surface);
  stage.shape.standOn(yUp ? 'y' : 'z');
  const bounds = stage.shape.bounds();
  if (!stage.renderer || bounds.isEmpty()) return;
  const lens = new Lens();
  lens.resize(canvas.width, canvas.height);
  lens.frame(bounds, 0.92, flat ? PLAN_VIEW : THREE_QUARTER_VIEW);
  lens.enclose(bounds.getBoundingSphere(new Sphere()));
  stage.renderer.setSize(canvas.width, canvas.height, false);
  stage.draw(lens.camera);
  canvas.getContext('2d')?.drawImage(stage.canvas, 0, 0);
}
