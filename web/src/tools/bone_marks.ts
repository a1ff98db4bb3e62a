import { computed } from '@preact/signals-core';
import { Vector3 } from 'three';
import type { App } from '../state/app';
import type { Point2 } from '../state/pointing';
import { h, svg } from '../ui/dom';
import { profileCurve, type Axes } from '../ui/profile_curve';
import type { Viewport } from '../viewport/viewport';

/** How near to a joint a click must be, in pixels. */
const REACH = 24;
/** A bone that is shorter than this on screen has no room for its curve. */
const SHORTEST = 60;

function jointPixel({ posing }: App, { lens }: Viewport, joint: number | undefined) {
  const positions = posing.pose.value?.joints;
  if (!positions || joint === undefined || joint < 0) return undefined;
  return lens.project(new Vector3().fromArray(positions, 3 * joint));
}

/** Chooses the joint at a pixel, or all joints if there is none. */
export function chooseJointAt(app: App, viewport: Viewport, { x, y }: Point2): void {
  let [name, nearest] = ['', REACH];
  app.workspace.rig.value?.joints.forEach((joint, index) => {
    const pixel = joint.turnParameters.length > 0 && jointPixel(app, viewport, index);
    const gap = pixel ? Math.hypot(pixel.x - x, pixel.y - y) : Infinity;
    if (gap < nearest) [name, nearest] = [joint.name, gap];
  });
  app.joints.wanted.value = name;
}

/** The chosen joint's profile, standing on the bone that ends there. Its points can be dragged. */
export function boneMarks(app: App, viewport: Viewport): HTMLElement {
  const { workspace, joints, settings } = app;
  const axes = computed((): Axes | undefined => {
    if (settings.rigTab.value !== 'volume' || settings.showOperations.value) return undefined;
    if (!settings.showSkeleton.value || settings.tool.value === 'paint') return undefined;
    void viewport.view.value;
    const joint = joints.index.value;
    const origin = jointPixel(app, viewport, workspace.rig.value?.joints[joint]?.parent);
    const tail = jointPixel(app, viewport, joint);
    if (!origin || !tail) return undefined;
    const along = { x: tail.x - origin.x, y: tail.y - origin.y };
    const length = Math.hypot(along.x, along.y);
    const rise = (along.x < 0 ? -1 : 1) * Math.min(0.45, 90 / length);
    const up = { x: rise * along.y, y: -rise * along.x };
    return length < SHORTEST ? undefined : { origin, along, up };
  });
  const canvas = svg('svg', { class: 'profile on-bone', 'aria-hidden': true });
  profileCurve(canvas, {
    axes: () => axes.value,
    knots: () => (axes.value && joints.get('profile')?.points) ?? [],
    change: (points) => joints.change({ profile: { points } }),
    enabled: () => workspace.editable.value,
  });
  return h('div', { class: 'layer' }, canvas);
}
