import { toggled } from '../state/curves';
import type { Point2 } from '../state/pointing';
import type { Gesture } from '../viewport/input';
import type { Board } from './board';
import { distance } from './geometry';
import type { Sketch } from './sketch';

/** In pixels: how far apart a stroke leaves points, and how far an arrow key moves one. */
const STROKE_STEP = 28;
const NUDGE = 5;

export interface BoardTool {
  /** Nothing leaves the drag to the view. */
  drag(from: Point2): Gesture | undefined;
  click(pixel: Point2): void;
  /** Tells whether it took the key. `arrow` is an arrow key's direction on the screen. */
  key(key: string, arrow?: Point2): boolean;
}

export function toolFor(board: Board, shift: boolean): BoardTool | undefined {
  const { curves, workspace } = board.app;
  if (board.sketch.value) return sketchTool(board, board.sketch.value);
  if (!workspace.mayEdit.value) return undefined;
  return shift || curves.settings.tool.value === 'pin' ? pinTool(board) : dragTool(board);
}

function dragTool(board: Board): BoardTool {
  const { curves, curveEdits, notices } = board.app;
  const selection = () => [...(curves.selected.value.get(curves.active.value) ?? [])];
  return {
    drag: (from) => {
      const hit = board.hitAt(from);
      if (!hit) return undefined;
      curves.chosenOutline.value = hit.outline;
      if ('index' in hit && !selection().includes(hit.index)) curves.selected.value = new Map();
      const indices = 'index' in hit ? [...new Set([hit.index, ...selection()])] : [];
      notices.dismiss();
      const gesture = curveEdits.drag();
      const move = (pixel: Point2) => {
        const { x, y } = board.plane.toPoint(pixel);
        const by = { x: x - hit.point.x, y: y - hit.point.y };
        if ('index' in hit) return gesture.move({ moves: indices.map((index) => ({ index, by })) });
        const point = { place: { case: 'parameter', value: hit.parameter } } as const;
        gesture.move({ grab: { point, by } });
      };
      return { ...gesture, move };
    },
    click: (pixel) => {
      const hit = board.hitAt(pixel);
      if (hit) curves.chosenOutline.value = hit.outline;
      curves.selected.value =
        hit && 'index' in hit ? toggled(curves.selected.value, hit.outline, hit.index) : new Map();
    },
    key: (key, arrow) => {
      if (key === 'Escape') curves.selected.value = new Map();
      if (!arrow || selection().length === 0) return false;
      const step = NUDGE / board.plane.scale.value;
      const by = { x: step * arrow.x, y: -step * arrow.y };
      void curveEdits.change({ moves: selection().map((index) => ({ index, by })) });
      return true;
    },
  };
}

function pinTool(board: Board): BoardTool {
  const { curves, curveEdits } = board.app;
  return {
    drag: () => undefined,
    click: (pixel) => {
      const pins = curves.stored.value?.pins ?? [];
      const placed = pins.flatMap(({ place, point }) => (place && point ? [{ place, point }] : []));
      const [pin, hit] = [board.nearest(placed, pixel), board.hitAt(pixel)];
      if (pin) void curveEdits.setPins({ remove: [pin.place] });
      else if (hit && 'index' in hit) {
        curves.pinnedControls.value = toggled(curves.pinnedControls.value, hit.outline, hit.index);
      } else if (hit) {
        const point = { place: { case: 'parameter', value: hit.parameter } } as const;
        void curveEdits.setPins({ add: [{ outline: hit.outline, point }] });
      }
    },
    key: () => false,
  };
}

/** Places and moves points. An outline may also be drawn in one stroke. */
function sketchTool(board: Board, sketch: Sketch): BoardTool {
  const { plane } = board;
  const { points } = sketch;
  const isOutline = sketch === board.drawing;
  const indexAt = (pixel: Point2) =>
    board.nearest(
      points.value.map((point, index) => ({ point, index })),
      pixel,
    )?.index;
  const add = (pixel: Point2) => (points.value = [...points.value, plane.toPoint(pixel)]);
  const close = () => void (points.value.length >= 3 && board.adopt(sketch));
  return {
    drag: (from) => {
      const [before, index] = [points.value, indexAt(from)];
      const cancel = () => void (points.value = before);
      if (index !== undefined) {
        const move = (pixel: Point2) =>
          void (points.value = before.with(index, { ...before[index], ...plane.toPoint(pixel) }));
        return { move, cancel, finish: () => undefined };
      }
      if (!isOutline) return undefined;
      let last = from;
      add(from);
      return {
        move: (pixel) => {
          // A stroke that comes back to its start would end in a hook.
          const gap = Math.min(distance(last, pixel), distance(from, pixel));
          if (gap >= STROKE_STEP) add((last = pixel));
        },
        finish: () => void (before.length === 0 && close()),
        cancel,
      };
    },
    click: (pixel) => {
      const index = indexAt(pixel);
      if (index === undefined) add(pixel);
      else if (!isOutline) points.value = points.value.toSpliced(index, 1);
      else if (index === 0 || index === points.value.length - 1) close();
    },
    key: (key) => {
      if (key === 'Backspace' || key === 'Delete') points.value = points.value.slice(0, -1);
      else if (key === 'Escape' && isOutline) points.value = [];
      else if (key === 'Enter' && isOutline) close();
      else return false;
      return true;
    },
  };
}
