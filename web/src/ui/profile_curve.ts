import { computed, signal } from '@preact/signals-core';
import type { Point2 } from '../state/pointing';
import { drawnOver, moved, weightAt, type Knot } from '../state/profile';
import { svg, swap } from './dom';

const SAMPLES = 64;
const NUDGES: Record<string, Knot> = {
  ArrowLeft: { place: -0.02, weight: 0 },
  ArrowRight: { place: 0.02, weight: 0 },
  ArrowUp: { place: 0, weight: 0.05 },
  ArrowDown: { place: 0, weight: -0.05 },
};

/** Where a curve is drawn: place 0, the way to place 1, and at a right angle the way to weight 1. */
export type Axes = Record<'origin' | 'along' | 'up', Point2>;

export interface ProfileOptions {
  axes: () => Axes | undefined;
  knots: () => readonly Knot[];
  /** Called once for each gesture. */
  change: (knots: Knot[]) => unknown;
  enabled: () => boolean;
  /** Whether the keyboard reaches its points. */
  focusable?: boolean;
}

/**
 * Fills an SVG element with a curve to edit. Dragging a point moves it, and a double click or
 * Delete removes it. Dragging anywhere else draws.
 */
export function profileCurve(canvas: SVGElement, options: ProfileOptions): void {
  const held = signal<Knot[] | undefined>(undefined);
  const knots = computed(
    () => held.value ?? options.knots().map(({ place, weight }) => ({ place, weight })),
  );
  const count = computed(() => knots.value.length);

  const pixelOf = ({ place, weight }: Knot): Point2 => {
    const axes = options.axes();
    const on = (key: 'x' | 'y') =>
      axes ? axes.origin[key] + place * axes.along[key] + weight * axes.up[key] : 0;
    return { x: on('x'), y: on('y') };
  };
  const knotAt = ({ clientX, clientY }: PointerEvent, { origin, along, up }: Axes): Knot => {
    const matrix = (canvas as SVGSVGElement).getScreenCTM()?.inverse();
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(matrix);
    const share = (axis: Point2) =>
      ((x - origin.x) * axis.x + (y - origin.y) * axis.y) / (axis.x ** 2 + axis.y ** 2);
    return { place: share(along), weight: share(up) };
  };
  const outline = () => {
    const [first, last] = [knots.value[0], knots.value.at(-1)];
    if (!first || !last) return '';
    const curve = Array.from({ length: SAMPLES + 1 }, (_, i) => {
      const place = first.place + (i / SAMPLES) * (last.place - first.place);
      return { place, weight: weightAt(knots.value, place) };
    });
    const corners = [{ ...first, weight: 0 }, ...curve, { ...last, weight: 0 }].map(pixelOf);
    return `M${corners.map(({ x, y }) => `${x} ${y}`).join('L')}`;
  };

  const handle = (index: number) => {
    const knot = () => knots.value[index] ?? { place: 0, weight: 0 };
    const element = svg('circle', {
      class: 'knot',
      r: 5,
      cx: () => pixelOf(knot()).x,
      cy: () => pixelOf(knot()).y,
      'data-index': index,
      tabindex: options.focusable ? 0 : undefined,
      role: 'slider',
      'aria-label': `Point ${index + 1} of the profile`,
      'aria-valuenow': () => Math.round(100 * knot().weight),
    });
    const remove = () =>
      options.enabled() && count.value > 2 && options.change(knots.value.toSpliced(index, 1));
    element.addEventListener('dblclick', remove);
    element.addEventListener('keydown', (event) => {
      if (event.key === 'Delete' || event.key === 'Backspace') remove();
      const nudge = NUDGES[event.key];
      if (!nudge || !options.enabled()) return;
      event.preventDefault();
      const to = { place: knot().place + nudge.place, weight: knot().weight + nudge.weight };
      options.change(moved(knots.value, index, to));
    });
    return element;
  };
  canvas.append(
    svg('path', { class: 'curve', d: outline }),
    swap(svg('g'), () => Array.from({ length: count.value }, (_, index) => handle(index))),
  );

  canvas.addEventListener('pointerdown', (press) => {
    const axes = options.axes();
    if (!axes || press.button !== 0 || !options.enabled()) return;
    const [before, path] = [knots.value, [] as Knot[]];
    const index = (press.target as SVGElement).dataset.index;
    const follow = (event: PointerEvent) => {
      const knot = knotAt(event, axes);
      path.push(knot);
      held.value = index ? moved(before, Number(index), knot) : drawnOver(before, path);
    };
    const over = new AbortController();
    const end = (keep: boolean) => {
      over.abort();
      if (keep && held.value) options.change(held.value);
      held.value = undefined;
    };
    if (!index) follow(press);
    addEventListener('pointermove', follow, over);
    addEventListener('pointerup', () => end(true), over);
    addEventListener('pointercancel', () => end(false), over);
    addEventListener('keydown', ({ key }) => key === 'Escape' && end(false), over);
  });
}
