import type { App } from '../state/app';
import type { Point2, PointDrag } from '../state/pointing';
import type { Gesture, Tool } from '../viewport/input';
import type { Viewport } from '../viewport/viewport';
import { chooseJointAt } from './bone_marks';

/** Drags a point of the surface. On a rig, a click chooses a joint. */
export function dragTool(app: App, viewport: Viewport): Tool {
  return {
    drag: (from) => grab(app, viewport, from),
    click: (pixel) => chooseJointAt(app, viewport, pixel),
  };
}

function grab(app: App, viewport: Viewport, from: Point2): Gesture {
  const { api, workspace, settings, pointing, edits } = app;
  let state: PointDrag | undefined = { target: from, columns: [], settled: false };
  const update = (changes: Partial<PointDrag>) => {
    if (state) pointing.drag.value = state = { ...state, ...changes };
  };
  const close = () => {
    if (state) pointing.drag.value = state = undefined;
  };

  const { drag, done } = edits.drag({
    grab: {
      pick: { place: { case: 'pixel', value: from } },
      camera: viewport.lens.describe(),
      brushRadius: settings.brushRadius.peek(),
      solver: workspace.smoothed.peek() ? undefined : settings.solver.peek(),
      keepVolume: settings.keepVolume.peek(),
    },
    began: ({ step: start, anchor }) => {
      update({ start, step: state?.step ?? start });
      if (workspace.smoothed.peek()) return;
      const pick = { place: { case: 'anchor', value: anchor } } as const;
      api.jacobians.getPointJacobian({ shape: workspace.shapeRef(), pick }).then(
        ({ columns }) => update({ columns }),
        // Only the coloured segments need the columns.
        () => undefined,
      );
    },
    stepped: (step, settled) => update({ step, settled, problem: undefined }),
    refused: ({ message }) => update({ problem: message }),
  });
  void done.then(close);

  return {
    move: (target) => {
      update({ target, settled: false });
      drag.move({ target: { place: { case: 'pixel', value: target } } });
    },
    finish: () => {
      drag.commit();
      close();
    },
    cancel: () => {
      drag.cancel();
      close();
    },
  };
}
