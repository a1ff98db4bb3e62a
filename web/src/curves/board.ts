import { computed, effect, signal, untracked } from '@preact/signals-core';
import { hinted } from '../api/call';
import { wholeResponse } from '../api/chunks';
import { InterpolatePointsResponseSchema } from '../gen/pliant/v1/path_service_pb';
import type { App } from '../state/app';
import type { Point2 } from '../state/pointing';
import { distance, nearestOn, pointsOf } from './geometry';
import { Plane } from './plane';
import { pathRef, Sketch } from './sketch';

/** More control points than this on the screen get no handles, as none could be picked. */
const MOST_HANDLES = 1024;
/** How near the pointer must be, in pixels. */
export const REACH = 10;

export interface Handle {
  outline: number;
  index: number;
  point: Point2;
}

/** A control point, or with `parameter` a point of the curve. */
export type Hit = Handle | { outline: number; parameter: number; point: Point2 };

/** What the editor's picture, tools and panels share. */
export class Board {
  readonly plane = new Plane();
  /** The outline that is being drawn. */
  readonly drawing = new Sketch();
  /** The points of the toolbox. */
  readonly bench = new Sketch();
  readonly pointer = signal<Point2 | undefined>(undefined);
  readonly inToolbox = computed(() => this.app.curves.settings.tab.value === 'toolbox');
  /** The sketch that the pointer works on, if any. */
  readonly sketch = computed(() => {
    if (this.inToolbox.value) return this.bench;
    const { curves, workspace } = this.app;
    const draws = curves.settings.tool.value === 'draw' && workspace.mayEdit.value;
    return draws ? this.drawing : undefined;
  });

  /** The control polygon of each outline. Someone's drag shows at its own level. */
  readonly polygons = computed(() => {
    const { curves } = this.app;
    if (!curves.settings.showPolygon.value || this.sketch.value) return [];
    const motion = curves.motion.value;
    return curves.outlines.value.map((outline, i) =>
      pointsOf(motion?.outline === i ? outline.levels[motion.level]! : curves.controlsOf(outline)),
    );
  });
  readonly handles = computed((): Handle[] => {
    const toPixel = this.plane.toPixel.value;
    const inSight = this.polygons.value
      .flatMap((points, outline) => points.map((point, index) => ({ outline, index, point })))
      .filter(({ point }) => this.plane.holds(toPixel(point)));
    return inSight.length > MOST_HANDLES ? [] : inSight;
  });
  readonly hover = computed(() => {
    const { workspace, curveEdits } = this.app;
    if (!workspace.mayEdit.value || this.sketch.value || curveEdits.held.value) return undefined;
    return this.pointer.value && this.hitAt(this.pointer.value);
  });

  private adopting = false;
  /** The curve to which an outline was last added by hand. */
  private drawn = '';

  constructor(readonly app: App) {
    const { api, curves, curveEdits, workspace } = app;
    this.drawing.closed.value = true;
    effect(() => {
      const points = this.drawing.points.value;
      const recipe = (format: string) =>
        wholeResponse(
          InterpolatePointsResponseSchema,
          api.paths.interpolatePoints(
            { path: pathRef(points, true), format },
            hinted({ title: false }),
          ),
        );
      untracked(() => this.drawing.show(points.length >= 3 ? recipe : undefined));
    });
    this.sketch.subscribe(() => (this.drawing.points.value = []));

    // The view goes to each curve that is opened or imported, but stays for one that is drawn.
    let fitted = '';
    effect(() => {
      const key = this.key();
      const known = !!curves.stored.value;
      const state = `${key}/${known}`;
      if (state === fitted) return;
      const drawn = fitted === `${key}/false` && this.drawn === key;
      fitted = state;
      if (!drawn) untracked(() => this.fit());
    });
    // An import's answer and its outlines come separately, in either order.
    let imported: { revision?: bigint } | undefined;
    let imports = 0;
    effect(() => {
      const stored = curves.stored.value;
      const revision = workspace.revision.peek();
      if (imports !== curveEdits.imports.value) imported = { revision };
      imports = curveEdits.imports.value;
      if (stored && imported && imported.revision === revision) untracked(() => this.fit());
    });
  }

  fit(): void {
    const { min, max } = this.app.curves.measures.value?.bounds ?? {};
    const sketched = this.inToolbox.value ? this.bench.points.value : [];
    if (sketched.length > 1 || !min || !max) return this.plane.fit(sketched);
    const { curves } = this.app;
    const controls = curves.outlines.value.flatMap((one) => pointsOf(curves.controlsOf(one)));
    this.plane.fit([min, max, ...controls]);
  }

  /** Of things with a place in the plane, the nearest that is within reach of a pixel. */
  nearest<T extends { point: Point2 }>(things: T[], pixel: Point2): T | undefined {
    const toPixel = this.plane.toPixel.value;
    let [best, least]: [T | undefined, number] = [undefined, REACH];
    for (const thing of things) {
      const gap = distance(toPixel(thing.point), pixel);
      if (gap < least) [best, least] = [thing, gap];
    }
    return best;
  }

  hitAt(pixel: Point2): Hit | undefined {
    const handle = this.nearest(this.handles.value, pixel);
    if (handle) return handle;
    const target = this.plane.toPoint(pixel);
    const outlines = this.app.curves.outlines.value;
    const places = outlines.map((spline, outline) => ({ outline, ...nearestOn(spline, target) }));
    return this.nearest(places, pixel);
  }

  /** Adds a sketch's curve to the session's, fitted to within half a pixel. */
  async adopt(sketch: Sketch): Promise<void> {
    if (this.adopting) return;
    this.adopting = true;
    this.drawn = this.key();
    const { curveEdits, curves, notices } = this.app;
    try {
      const content = await sketch.file('svg');
      const tolerance = 0.5 / this.plane.scale.peek();
      if (!content || !(await curveEdits.add({ name: 'drawn.svg', content }, tolerance))) return;
      curves.settings.tool.value = 'drag';
      curves.settings.tab.value = 'edit';
    } catch (thrown) {
      notices.report(thrown);
    } finally {
      this.adopting = false;
    }
  }

  private key(): string {
    return `${this.app.workspace.sessionId.value}/${this.app.curves.name.value}`;
  }
}
