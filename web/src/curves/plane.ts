import { computed, signal } from '@preact/signals-core';
import type { Point2 } from '../state/pointing';
import type { Mapping } from './geometry';

/** What an empty editor shows. All of it can be revolved about the Y axis. */
const FIRST_VIEW = [
  { x: 0, y: 0 },
  { x: 100, y: 80 },
];
/** In pixels. It leaves room for the toolbar and the hint. */
const MARGIN = 70;

/** The part of the plane that the editor shows. Y is up there, and down in pixels. */
export class Plane {
  readonly size = signal({ width: 800, height: 600 });
  /** A fit holds as the editor changes its size, until the user pans or zooms. */
  private readonly aim = signal<{ low: Point2; high: Point2 } | { centre: Point2; scale: number }>({
    low: FIRST_VIEW[0]!,
    high: FIRST_VIEW[1]!,
  });
  private readonly view = computed(() => {
    const [aim, { width, height }] = [this.aim.value, this.size.value];
    if ('centre' in aim) return aim;
    const { low, high } = aim;
    const room = (pixels: number) => Math.max(pixels - 2 * MARGIN, pixels / 2, 1);
    const scale = Math.min(room(width) / (high.x - low.x), room(height) / (high.y - low.y));
    const centre = { x: (low.x + high.x) / 2, y: (low.y + high.y) / 2 };
    return { centre, scale: Number.isFinite(scale) ? 0.9 * scale : 1 };
  });
  /** Pixels to a unit. */
  readonly scale = computed(() => this.view.value.scale);
  readonly toPixel = computed((): Mapping => {
    const [{ centre, scale }, { width, height }] = [this.view.value, this.size.value];
    return ({ x, y }) => ({
      x: width / 2 + (x - centre.x) * scale,
      y: height / 2 - (y - centre.y) * scale,
    });
  });

  toPoint({ x, y }: Point2): Point2 {
    const [{ centre, scale }, { width, height }] = [this.view.value, this.size.value];
    return { x: centre.x + (x - width / 2) / scale, y: centre.y - (y - height / 2) / scale };
  }

  holds({ x, y }: Point2): boolean {
    const { width, height } = this.size.value;
    return x >= 0 && y >= 0 && x <= width && y <= height;
  }

  fit(points: Point2[]): void {
    const all = points.length > 0 ? points : FIRST_VIEW;
    const corner = (pick: (a: number, b: number) => number) =>
      all.reduce((a, b) => ({ x: pick(a.x, b.x), y: pick(a.y, b.y) }));
    this.aim.value = { low: corner(Math.min), high: corner(Math.max) };
  }

  /** Zooms by `factor`, and brings what was at the pixel `from` to the pixel `to`. */
  shift(from: Point2, to: Point2, factor = 1): void {
    const [{ x, y }, { width, height }] = [this.toPoint(from), this.size.peek()];
    // Any nearer, and the numbers could not tell two pixels apart.
    const most = 1e12 / Math.max(Math.abs(x), Math.abs(y), 1e-20);
    const scale = Math.min(Math.max(this.scale.peek() * factor, 1e-30), most);
    const centre = { x: x - (to.x - width / 2) / scale, y: y + (to.y - height / 2) / scale };
    this.aim.value = { centre, scale };
  }
}
