import { computed, effect, signal } from '@preact/signals-core';
import { wholeResponse } from '../api/chunks';
import { describeFailure } from '../api/failure';
import { LatestCall } from '../api/latest';
import {
  GetJacobianRasterResponseSchema,
  RasterFormat,
} from '../gen/pliant/v1/jacobian_service_pb';
import type { App } from '../state/app';
import { h, swap } from '../ui/dom';
import type { Viewport } from '../viewport/viewport';

/** How long the view must rest before the picture is asked for. */
const REST_MS = 120;

/** The server's Jacobian raster over the viewport, and its legend. */
export function rasterView(
  { api, workspace, settings, connectivity, posing }: App,
  viewport: Viewport,
) {
  const picture = h('img', { class: 'raster', alt: 'Jacobian raster', hidden: true });
  const wanted = computed(
    () => settings.showRaster.value && !workspace.fixedKind.value && !settings.showOperations.value,
  );
  const key = signal<{ name: string; color?: string }[]>([]);
  const failure = signal('');
  const problem = computed(() => {
    const server = workspace.server.value;
    if (server && !server.renderer) return server.rendererProblem;
    const movable = workspace.shape.value?.parameters.some(({ draggable }) => draggable);
    return movable === false ? 'This shape has no parameter to drag.' : '';
  });

  const fetchPicture = new LatestCall<void>(async (_, dropped) => {
    try {
      const { width, height } = viewport.lens;
      const camera = viewport.lens.describe();
      const request = { shape: workspace.shapeRef(), camera, format: RasterFormat.PNG };
      const { png, parameters, colors } = await wholeResponse(
        GetJacobianRasterResponseSchema,
        api.jacobians.getJacobianRaster(request),
      );
      if (dropped.aborted) return;
      URL.revokeObjectURL(picture.src);
      const src = URL.createObjectURL(new Blob([png.slice()], { type: 'image/png' }));
      await Object.assign(picture, { src, width, height }).decode();
      picture.hidden = dropped.aborted;
      key.value = parameters.map((name, i) => ({ name, color: colors[i] }));
      failure.value = '';
    } catch (thrown) {
      if (!dropped.aborted) failure.value = describeFailure(thrown).message;
    }
  });

  // The raster is of the last revision, so it would not fit a shape that is being dragged.
  const atRest = computed(
    () =>
      workspace.built.value &&
      connectivity.up.value &&
      !workspace.live.value?.drags.length &&
      !posing.preview.value,
  );
  effect(() => {
    void [viewport.view.value, workspace.revision.value];
    picture.hidden = true;
    fetchPicture.drop();
    if (!wanted.value || !atRest.value || problem.value) return;
    const timer = setTimeout(() => fetchPicture.request(), REST_MS);
    return () => clearTimeout(timer);
  });
  workspace.sessionId.subscribe(() => (key.value = []));

  const legend = h('section', {
    class: 'card legend',
    'aria-label': 'Jacobian legend',
    hidden: () => !wanted.value,
  });
  swap(legend, () => {
    const trouble = problem.value || failure.value;
    if (trouble) return [h('h2', {}, 'No Jacobian to show'), h('p', { class: 'note' }, trouble)];
    return [
      h('h2', {}, 'What moves where'),
      h(
        'ul',
        {},
        ...key.value.map(({ name, color }) => h('li', { class: 'dotted', '--color': color }, name)),
      ),
      h('p', { class: 'quiet', title: workspace.server.value?.renderer }, 'Grey stays still.'),
    ];
  });
  return { picture, legend };
}
