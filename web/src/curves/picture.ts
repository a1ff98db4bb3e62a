import type { IndexRun } from '../gen/pliant/v1/curve_pb';
import type { Point2 } from '../state/pointing';
import { svg, swap } from '../ui/dom';
import type { Board } from './board';
import { bezierData, dotsData, onSpline, polygonData, splineData, type Mapping } from './geometry';

/** Of a sketch or a result, no more points than this are drawn as dots. */
const MOST_DOTS = 4096;
/** Lines of the grid are at least this many pixels apart. */
const LEAST_CELL = 24;

/** The side of the grid's squares, in units. */
export function gridStep(scale: number): number {
  const least = LEAST_CELL / scale;
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((factor) => factor * power).find((step) => step >= least)!;
}

/** Everything that the editor draws, in pixels. */
export function picture(board: Board): SVGElement {
  return svg(
    'svg',
    { class: 'picture', 'aria-hidden': 'true' },
    ...grid(board),
    svg('g', { 'data-dim': () => board.inToolbox.value }, ...figure(board), ...marks(board)),
    ...sketch(board),
  );
}

function path({ plane }: Board, kind: string, data: (toPixel: Mapping) => string | undefined) {
  return svg('path', { class: kind, d: () => data(plane.toPixel.value) || undefined });
}

function grid(board: Board): SVGElement[] {
  const { plane } = board;
  const lines = (xs: number[], ys: number[]) => {
    const { width, height } = plane.size.value;
    return [...xs.map((x) => `M${x} 0V${height}`), ...ys.map((y) => `M0 ${y}H${width}`)].join('');
  };
  return [
    path(board, 'grid', (toPixel) => {
      const [origin, { width, height }] = [toPixel({ x: 0, y: 0 }), plane.size.value];
      const cell = gridStep(plane.scale.value) * plane.scale.value;
      const along = (start: number, length: number) =>
        Array.from({ length: length / cell + 3 }, (_, i) => Math.round((start % cell) + i * cell));
      return lines(along(origin.x, width), along(origin.y, height));
    }),
    path(board, 'axes', (toPixel) => {
      const { x, y } = toPixel({ x: 0, y: 0 });
      const near = (at: number) => (Math.abs(at) < 1e5 ? [Math.round(at)] : []);
      return lines(near(x), near(y));
    }),
  ];
}

function figure(board: Board): SVGElement[] {
  const { outlines, motion, active, settings } = board.app.curves;
  const ghost = (kind: 'original' | 'uncorrected', shown: { value: boolean }) =>
    path(board, kind, (to) =>
      motion.value && shown.value ? splineData(motion.value[kind], to) : '',
    );
  return [
    path(board, 'region', (to) => outlines.value.map((one) => splineData(one, to)).join('')),
    path(board, 'range', (to) => {
      if (!motion.value || !settings.showRange.value) return '';
      const { corrected, change } = motion.value;
      const { degree } = corrected;
      // A control point bears on one segment more than the degree.
      const stretch = ({ first, count }: IndexRun) =>
        splineData(corrected, to, first - degree + 1, count + degree);
      return change.changedPoints.map(stretch).join('');
    }),
    ghost('original', settings.showOriginal),
    ghost('uncorrected', settings.showUncorrected),
    path(board, 'corrected', (to) => {
      const outline = outlines.value[motion.value?.outline ?? active.value];
      return outline && splineData(outline, to);
    }),
    path(board, 'polygon', (to) =>
      board.polygons.value.map((points) => polygonData(points.map(to), true)).join(''),
    ),
  ];
}

function marks(board: Board): SVGElement[] {
  const { curves } = board.app;
  const circles = (list: () => [kind: string, point: Point2 | undefined, radius: number][]) =>
    swap(svg('g'), () =>
      list().map(([kind, point, r]) => {
        const pixel = point && board.plane.toPixel.value(point);
        return pixel && svg('circle', { class: kind, cx: pixel.x, cy: pixel.y, r });
      }),
    );
  const stateOf = (outline: number, index: number) => {
    const motion = curves.motion.value;
    if (curves.pinnedControls.value.get(outline)?.has(index)) return 'pinned';
    if (curves.selected.value.get(outline)?.has(index)) return 'selected';
    if (motion?.outline !== outline || !curves.settings.showRange.value) return '';
    const all = motion.corrected.levels[motion.level]!.length / 2;
    const within = ({ first, count }: IndexRun) => (index - first + all) % all < count;
    return motion.change.changedControls.some(within) ? 'changed' : '';
  };
  return [
    circles(() => {
      const handles = board.handles.value;
      const radius = handles.length > 100 ? 3 : 4.5;
      return handles.map((h) => [`handle ${stateOf(h.outline, h.index)}`, h.point, radius]);
    }),
    circles(() => curves.stored.value?.pins.map(({ point }) => ['curve-pin', point, 6]) ?? []),
    circles(
      () => curves.measures.value?.crossings.map(({ point }) => ['crossing', point, 9]) ?? [],
    ),
    circles(() => {
      const motion = curves.motion.value;
      const parameter = motion?.change.grabbedParameter;
      const grabbed = parameter === undefined ? undefined : onSpline(motion!.corrected, parameter);
      return [
        ['grabbed', grabbed, 5],
        ['hovered', board.hover.value?.point, 7],
      ];
    }),
  ];
}

function sketch(board: Board): SVGElement[] {
  const product = () => board.sketch.value?.product.value;
  const paths = () => board.sketch.value?.paths.value ?? [];
  const points = () => board.sketch.value?.points.value ?? [];
  const dots = (all: Point2[], to: Mapping) =>
    all.length > MOST_DOTS ? '' : dotsData(all.map(to));
  const lines = (parity: number) =>
    path(board, parity ? 'made second' : 'made', (to) =>
      (product()?.dots === 'only' ? [] : paths())
        .map((one, i) => (i % 2 === parity ? bezierData(one, to) : ''))
        .join(''),
    );
  const arrows = (kind: string) =>
    path(board, kind, (to) =>
      (product()?.arrows ?? [])
        .filter((arrow) => arrow.kind === kind)
        .map(({ from, by }) => arrowData(to(from), to({ x: from.x + by.x, y: from.y + by.y })))
        .join(''),
    );
  return [
    path(board, 'polygon', (to) => polygonData(points().map(to), board.sketch.value?.closed.value)),
    path(board, 'guide', (to) =>
      product()
        ?.guides?.map((one) => bezierData(one, to))
        .join(''),
    ),
    ...[lines(0), lines(1), arrows('velocity'), arrows('acceleration')],
    ...['sketched', 'sketched core'].map((kind) => path(board, kind, (to) => dots(points(), to))),
    path(
      board,
      'made dots',
      (to) =>
        product()?.dots &&
        dots(
          paths().flatMap((p) => p.points),
          to,
        ),
    ),
  ];
}

function arrowData(from: Point2, tip: Point2): string {
  const angle = Math.atan2(from.y - tip.y, from.x - tip.x);
  const barb = (turn: number) => ({
    x: tip.x + 9 * Math.cos(angle + turn),
    y: tip.y + 9 * Math.sin(angle + turn),
  });
  return polygonData([from, tip]) + polygonData([barb(-0.45), tip, barb(0.45)]);
}
