import type { Point2 } from '../state/pointing';
import type { Gesture } from '../viewport/input';
import type { Board } from './board';
import { between, distance } from './geometry';
import { toolFor } from './tools';

/** A press that moves less than this, in pixels, is a click. */
const SLOP = 3;
const ARROWS: Record<string, Point2> = {
  ArrowLeft: { x: -1, y: 0 },
  ArrowRight: { x: 1, y: 0 },
  ArrowUp: { x: 0, y: -1 },
  ArrowDown: { x: 0, y: 1 },
};
const ZOOMS: Record<string, number> = { '+': 1.25, '=': 1.25, '-': 0.8 };

/** Shares the pointer between the tools and the view, which takes whatever they leave. */
export function routeBoardPointer(element: HTMLElement, board: Board): void {
  const { plane, app } = board;
  const down = new Map<number, Point2>();
  let press: { from: Point2; shift: boolean } | undefined;
  let gesture: Gesture | undefined;
  const pixelOf = ({ clientX, clientY }: MouseEvent) => {
    const { left, top } = element.getBoundingClientRect();
    return { x: clientX - left, y: clientY - top };
  };
  const end = (how: 'finish' | 'cancel') => {
    gesture?.[how]();
    gesture = press = undefined;
  };

  element.addEventListener('pointerdown', (event) => {
    element.setPointerCapture(event.pointerId);
    down.set(event.pointerId, pixelOf(event));
    end('cancel');
    if (down.size === 1 && event.button === 0)
      press = { from: pixelOf(event), shift: event.shiftKey };
  });
  element.addEventListener('pointermove', (event) => {
    const [pixel, last] = [pixelOf(event), down.get(event.pointerId)];
    board.pointer.value = last ? undefined : pixel;
    if (!last || (press && distance(press.from, pixel) < SLOP)) return;
    if (press) gesture = toolFor(board, press.shift)?.drag(press.from);
    press = undefined;
    down.set(event.pointerId, pixel);
    const other = [...down].find(([id]) => id !== event.pointerId)?.[1];
    if (gesture) gesture.move(pixel);
    else if (!other) plane.shift(last, pixel);
    else {
      const factor = Math.max(distance(pixel, other), 1) / Math.max(distance(last, other), 1);
      plane.shift(between(last, other, 0.5), between(pixel, other, 0.5), factor);
    }
  });
  element.addEventListener('pointerup', ({ pointerId }) => {
    down.delete(pointerId);
    if (press) toolFor(board, press.shift)?.click(press.from);
    end('finish');
  });
  element.addEventListener('lostpointercapture', ({ pointerId }) => {
    if (down.delete(pointerId)) end('cancel');
  });
  element.addEventListener('pointerleave', () => (board.pointer.value = undefined));
  element.addEventListener('contextmenu', (event) => event.preventDefault());
  element.addEventListener('wheel', (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    plane.shift(pixelOf(event), pixelOf(event), Math.exp(-pixels / (event.ctrlKey ? 100 : 600)));
  });

  app.curves.shown.subscribe(() => {
    down.clear();
    end('cancel');
    app.curveEdits.held.peek()?.cancel();
  });
  addEventListener('keydown', ({ key }) => {
    if (key !== 'Escape' || !app.curves.shown.peek()) return;
    down.clear();
    end('cancel');
    app.curveEdits.held.peek()?.cancel();
  });
  element.addEventListener('keydown', (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const { width, height } = plane.size.peek();
    const middle = { x: width / 2, y: height / 2 };
    const [arrow, zoom] = [ARROWS[event.key], ZOOMS[event.key]];
    if (toolFor(board, false)?.key(event.key, arrow)) event.preventDefault();
    else if (zoom) plane.shift(middle, middle, zoom);
    else if (arrow) plane.shift(middle, { x: middle.x - 40 * arrow.x, y: middle.y - 40 * arrow.y });
  });
}
