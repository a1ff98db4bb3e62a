import { computed, effect, signal, untracked } from '@preact/signals-core';
import { Sphere, Vector3, type Box3 } from 'three';
import { OrbitControls } from 'three/addons/controls/OrbitControls.js';
import type { App } from '../state/app';
import type { Point2 } from '../state/pointing';
import type { Heat } from '../state/sight';
import { h } from '../ui/dom';
import { Ground } from './ground';
import { Lens, PLAN_VIEW, THREE_QUARTER_VIEW } from './lens';
import { Overlays } from './overlays';
import { Stage } from './stage';
import type { Hit } from './vertex_data';

/** The share of the image that a fitted shape spans. The rest is room to drag into. */
const FILL = 0.7;

/** OrbitControls tells of no pan under a thousandth of a unit, which may be a tiny shape's size. */
class Controls extends OrbitControls {
  override update(): boolean {
    const before = this.target.clone();
    if (super.update()) return true;
    const panned = before.distanceTo(this.target) > 1e-6 * this.getDistance();
    if (panned) this.dispatchEvent({ type: 'change' });
    return panned;
  }
}

/** The 3D view of the open shape. It draws only when something has changed. */
export class Viewport {
  readonly canvas = h('canvas', {
    tabindex: 0,
    role: 'application',
    'aria-label': 'Shape. Arrow keys orbit, Shift and arrow keys pan, plus and minus zoom.',
  });
  readonly element = h('div', { class: 'viewport' }, this.canvas);
  readonly lens = new Lens();
  readonly controls = new Controls(this.lens.camera, this.canvas);
  /** Grows whenever the lens changes. */
  readonly view = signal(0);

  private readonly stage = new Stage(this.canvas);
  private readonly ground = new Ground();
  private readonly overlays = new Overlays();
  private drawPending = false;
  /** The size of the shape when it was last fitted, and whether the user has moved the view since. */
  private fitted?: { size: number; untouched: boolean };

  constructor({ workspace, settings, sight }: App) {
    this.stage.scene.add(this.ground);
    this.stage.shape.add(this.overlays);
    this.controls.target = this.lens.target;
    this.controls.zoomToCursor = true;
    this.controls.addEventListener('change', () => {
      if (this.fitted) this.fitted.untouched = false;
      this.viewChanged();
    });
    new ResizeObserver(() => this.resize()).observe(this.element);
    this.canvas.addEventListener('webglcontextrestored', () => this.requestDraw());

    settings.orthographic.subscribe((orthographic) => {
      this.lens.setOrthographic(orthographic);
      this.controls.object = this.lens.camera;
      this.viewChanged();
    });
    effect(() => {
      this.stage.shape.colorBacks(settings.showBacks.value);
      this.requestDraw();
    });
    workspace.sessionId.subscribe(() => {
      this.fitted = undefined;
      settings.showBacks.value = false;
    });
    // The choice outlasts a repair, which changes the format.
    computed(() => workspace.shape.value && workspace.sessionId.value).subscribe(() => {
      settings.yUp.value = workspace.shape.peek()?.yUp ?? false;
    });
    const up = computed(() =>
      settings.yUp.value && ['mesh', 'rig'].includes(workspace.kind.value) ? 'y' : 'z',
    );
    up.subscribe((axis) => {
      this.stage.shape.standOn(axis);
      this.lens.stance.copy(this.stage.shape.quaternion);
      if (this.fitted) this.fit();
    });
    const heat = computed(() => sight.current.value.heat);
    const topology = computed(() => sight.current.value.surface?.topology);
    effect(() => {
      this.stage.shape.showHeat(heat.value && spread(heat.value, topology.value?.sourceVertices));
      this.requestDraw();
    });
    let shownInputs: string | undefined;
    effect(() => {
      this.stage.shape.show(sight.current.value.surface);
      this.overlays.show(sight.current.value);
      untracked(() => {
        const bounds = this.bounds();
        const flat = workspace.shape.value?.measures?.dimension === 2;
        const growth = diagonal(bounds) / (this.fitted?.size ?? 1);
        const inputs = `${workspace.source.value}${workspace.filesOutline.value}`;
        const rewritten = inputs !== shownInputs;
        shownInputs = inputs;
        if (!this.fitted) this.fit(flat ? PLAN_VIEW : THREE_QUARTER_VIEW);
        else if (rewritten && (growth > 3 || growth < 1 / 3)) this.fit();
        this.requestDraw();
      });
    });
  }

  get canDraw(): boolean {
    return this.stage.renderer !== undefined;
  }

  /** Brings the whole shape into view, by default without turning it. */
  fit(direction?: Vector3): void {
    const bounds = this.bounds();
    const size = diagonal(bounds);
    if (size === 0) return;
    this.lens.frame(bounds, FILL, direction);
    this.ground.layOut(bounds);
    Object.assign(this.controls, {
      minDistance: size / 100,
      maxDistance: size * 200,
      minZoom: 1 / 100,
      maxZoom: 200,
    });
    this.fitted = { size, untouched: true };
    this.viewChanged();
  }

  pixelOf({ clientX, clientY }: MouseEvent): Point2 {
    const { left, top } = this.canvas.getBoundingClientRect();
    return { x: clientX - left, y: clientY - top };
  }

  /** The point of the surface on show that is seen at a pixel. */
  hitAt(pixel: Point2): Hit | undefined {
    return this.stage.shape.hitBy(this.lens.rayThrough(pixel));
  }

  private bounds(): Box3 {
    return this.stage.shape.bounds(this.overlays.wiring.cage?.positions);
  }

  private resize(): void {
    // Whole pixels, because that is how the server is told the size.
    const { clientWidth: width, clientHeight: height } = this.element;
    if (width === 0 || height === 0) return;
    this.lens.resize(width, height);
    this.stage.renderer?.setPixelRatio(Math.min(devicePixelRatio, 2));
    this.stage.renderer?.setSize(width, height);
    if (this.fitted?.untouched) this.fit();
    this.viewChanged();
    // Resizing clears the canvas, so waiting for the next frame would flash.
    this.draw();
  }

  private viewChanged(): void {
    this.lens.update();
    this.view.value = this.view.peek() + 1;
    this.requestDraw();
  }

  private requestDraw(): void {
    if (this.drawPending) return;
    this.drawPending = true;
    requestAnimationFrame(() => this.drawPending && this.draw());
  }

  private draw(): void {
    this.drawPending = false;
    const bounds = this.bounds();
    this.ground.visible = !bounds.isEmpty();
    if (this.ground.visible) {
      this.ground.keepUnder(bounds);
      const ground = new Sphere(this.ground.position, this.ground.radius());
      this.lens.enclose(bounds.getBoundingSphere(new Sphere()).union(ground));
    }
    this.stage.draw(this.lens.camera);
  }
}

/** From 0 to 1, for each vertex that is drawn. */
function spread({ values, top }: Heat, sources?: Uint32Array): Float32Array {
  const spread = new Float32Array(sources?.length || values.length);
  return spread.map((_, vertex) => (values[sources?.[vertex] ?? vertex] ?? 0) / (top || 1));
}

function diagonal(bounds: Box3): number {
  return bounds.getSize(new Vector3()).length();
}
