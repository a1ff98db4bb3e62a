import { computed, effect, untracked } from '@preact/signals-core';
import { LatestCall } from '../api/latest';
import type { JacobianColumn } from '../gen/pliant/v1/jacobian_service_pb';
import type { App } from '../state/app';
import type { Point2 } from '../state/pointing';
import type { Viewport } from '../viewport/viewport';

/** Keeps `pointing.hover` in step with the pointer, the view and the revision. */
export function followHover(app: App, viewport: Viewport): void {
  const { api, workspace, settings, pointing, connectivity, posing } = app;
  const probe = new LatestCall<Point2>(async (pixel, dropped) => {
    const response = await api.jacobians
      .getPointJacobian({
        shape: workspace.shapeRef(),
        pick: { place: { case: 'pixel', value: pixel } },
        camera: viewport.lens.describe(),
        brushRadius: settings.brushRadius.peek(),
      })
      // The arrows are only a hint. Whatever is wrong will be reported by the drag itself.
      .catch(() => undefined);
    if (dropped.aborted) return;
    pointing.hover.value = response?.point && {
      point: response.point,
      columns: response.columns.filter(movesPoint),
    };
  });

  const wanted = computed(
    () =>
      workspace.movable.value &&
      ['drag', 'pin'].includes(settings.tool.value) &&
      !settings.showOperations.value &&
      !posing.playing.value,
  );
  effect(() => {
    const pixel = pointing.pointer.value;
    void [viewport.view.value, workspace.revision.value, settings.brushRadius.value];
    if (pixel && workspace.built.value && wanted.value && connectivity.up.value) {
      untracked(() => probe.request(pixel));
    } else {
      probe.drop();
      pointing.hover.value = undefined;
    }
  });
}

function movesPoint({ derivative: d, surfaceSpeed }: JacobianColumn): boolean {
  return d !== undefined && Math.hypot(d.x, d.y, d.z) > 1e-6 * surfaceSpeed;
}
