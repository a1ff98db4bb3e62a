import type { Point2 } from '../state/pointing';
import type { Viewport } from './viewport';

/** A drag that a tool has taken from the camera. */
export interface Gesture {
  move(pixel: Point2): void;
  finish(): void;
  cancel(): void;
}

/** What a pointer does on the shape. */
export interface Tool {
  /** If absent, dragging moves the camera, as it does on the background. */
  drag?(from: Point2): Gesture;
  click?(pixel: Point2): void;
  /** Where it acts, if that is not just on the surface that is on show. */
  reaches?(pixel: Point2): boolean;
}

export interface InputOptions {
  /** The tool for a press, if any. */
  tool(shift: boolean): Tool | undefined;
  /** Where a free pointer rests, or a finger has tapped. */
  point(pixel: Point2 | undefined): void;
  /** Whether the shape counts as background. That spares a search through all its triangles. */
  inert(): boolean;
}

interface Press {
  pointerId: number;
  from: Point2;
  tool?: Tool;
  moved: boolean;
  gesture?: Gesture;
}

/** How far a pointer may stray and still be a click. */
const SLOP = { mouse: 3, touch: 8 };

/** Shares the pointer between the camera and the tools. */
export function routePointer(viewport: Viewport, options: InputOptions): void {
  const { canvas, controls } = viewport;
  let press: Press | undefined;

  // The controls still see every pointer, so that a second finger can take over.
  const freeCamera = (free: boolean) => {
    controls.enableRotate = controls.enablePan = controls.enableZoom = free;
  };
  const abandon = () => {
    press?.gesture?.cancel();
    press = undefined;
    options.point(undefined);
    freeCamera(true);
  };

  const reaches = (tool: Tool | undefined, pixel: Point2) =>
    tool?.reaches?.(pixel) ?? viewport.hitAt(pixel) !== undefined;

  const pressed = (event: PointerEvent) => {
    if (event.target !== canvas) return;
    abandon();
    if (!event.isPrimary || event.button !== 0) return;
    const from = viewport.pixelOf(event);
    const offered = options.tool(event.shiftKey);
    const onShape = !options.inert() && reaches(offered, from);
    const tool = onShape ? offered : undefined;
    press = { pointerId: event.pointerId, from, tool, moved: false };
    if (onShape) options.point(from);
    if (tool?.drag) freeCamera(false);
  };
  // Captured on the way down, to decide before the controls see the event.
  viewport.element.addEventListener('pointerdown', pressed, { capture: true });

  canvas.addEventListener('pointermove', (event) => {
    const pixel = viewport.pixelOf(event);
    if (press?.pointerId !== event.pointerId) {
      if (event.buttons === 0) options.point(pixel);
      return;
    }
    if (!press.moved) {
      const slop = event.pointerType === 'mouse' ? SLOP.mouse : SLOP.touch;
      if (Math.hypot(pixel.x - press.from.x, pixel.y - press.from.y) < slop) return;
      press.moved = true;
      press.gesture = press.tool?.drag?.(press.from);
      options.point(undefined);
    }
    press.gesture?.move(pixel);
  });

  canvas.addEventListener('pointerup', (event) => {
    if (press?.pointerId !== event.pointerId) return;
    if (!press.moved) press.tool?.click?.(press.from);
    press.gesture?.finish();
    press = undefined;
    freeCamera(true);
    if (event.pointerType !== 'touch') options.point(viewport.pixelOf(event));
  });
  canvas.addEventListener('pointercancel', abandon);
  canvas.addEventListener('pointerleave', (event) => {
    if (event.pointerType !== 'touch') options.point(undefined);
  });
  addEventListener('keydown', (event) => event.key === 'Escape' && abandon());
  // The server solves for the camera of the grab, so a drag cannot outlive that view.
  viewport.view.subscribe(() => press?.gesture && abandon());

  canvas.addEventListener('keydown', (event) => {
    if (event.key !== 'Enter' || press || options.inert()) return;
    const centre = { x: viewport.lens.width / 2, y: viewport.lens.height / 2 };
    options.point(centre);
    const tool = options.tool(event.shiftKey);
    if (reaches(tool, centre)) tool?.click?.(centre);
  });
}
