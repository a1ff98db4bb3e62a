import assert from 'node:assert/strict';
import { wholeResponse } from '../src/api/chunks';
import { between, distance } from '../src/curves/geometry';
import { rowsOf } from '../src/curves/sketch';
import * as wire from '../src/gen/pliant/v1/path_service_pb';
import type { Point2 } from '../src/state/pointing';
import { pageTest } from './support/browser';
import type { Tab } from './support/tab';

const COMPARED_POINTS = 41;
/** Of a path's length. Chromium measures curves by chords, in single precision. */
const TOLERANCE = 1e-3;

const PATHS = [
  'M20 30 L220 40 H300 V200 Z',
  'm20 30 200 10 h80 v160 l-90-20z',
  'M10 80 C40 10 165 10 195 80 S350 150 380 80 S300 300 200 250',
  'm10 80 c30-70 155-70 185 0 s155 70 185 0 20 90-100 120z',
  'M10 180 Q95 10 180 180 T350 180 T390 290',
  'm10 180 q85-170 170 0 t170 0 40 90 L50 290 T20 250 S0 200 10 180',
  'M1e2,.5e2L+3E2 50.5.5 200',
  ...['0 0', '0 1', '1 0', '1 1'].map((flags) => `M120 140 A110 70 30 ${flags} 240 180 Z`),
  'M100 150a60 60 0 1190 30a80 50-20 01-40 90a40 40 0 00.5-70z',
  // Radii that are too small grow, negative ones count as positive, and zero makes a line.
  'M60 150 A10 5 20 0 1 300 170 A-90-90 0 0 1 200 260 A0 40 0 0 1 60 150',
].map((d) => `<path d="${d}"/>`);

const SHAPES = [
  '<rect x="20" y="30" width="300" height="180"/>',
  '<rect x="20" y="30" width="300" height="180" rx="60" ry="35"/>',
  '<rect x="20" y="30" width="300" height="180" rx="120"/>',
  '<circle cx="200" cy="150" r="110"/>',
  '<ellipse cx="200" cy="150" rx="170" ry="80"/>',
  '<line x1="10" y1="20" x2="380" y2="250"/>',
  '<polyline points="10,20 200,40 120,260 390,180"/>',
  '<polygon points="10 20,200 40 320 260 30 180"/>',
];

const TRANSFORMED = [
  `<g transform="translate(40 20) rotate(25 100 80)"><g transform="scale(1.3,.6) skewX(20)">
     <circle cx="120" cy="150" r="90" transform="matrix(.9 .2 -.3 1.1 15 -10)"/>
     <g transform="skewY(-15),scale(-1 1)">${PATHS[11]}</g></g>${SHAPES[1]}</g>`,
  `<svg x="50" y="40" width="240" height="200" viewBox="-100 0 600 300">${SHAPES[4]}</svg>`,
];

const WITH_UNITS = [
  '<rect x="1cm" y="0.25in" width="60mm" height="90pt" rx="2pc"/>',
  '<ellipse cx="50%" cy="40%" rx="30%" ry="70px"/>',
  '<circle cx="200" cy="150" r="25%"/>',
];

const MM_PER_PIXEL = 25.4 / 96;

/** The attributes of the root, the length of a pixel in the imported unit, and the content. */
const FILES: [string, number, string[]][] = [
  ['width="400" height="300"', 1, [...PATHS, ...SHAPES, ...TRANSFORMED, ...WITH_UNITS]],
  ['width="200mm" height="15cm" viewBox="-20 10 400 300"', MM_PER_PIXEL, TRANSFORMED],
  ['width="6in" height="216pt" viewBox="0 0 400 300"', MM_PER_PIXEL, WITH_UNITS],
  ['width="500px" height="200" viewBox="0 0 400 300" preserveAspectRatio="none"', 1, TRANSFORMED],
  [
    'width="12cm" height="4cm" viewBox="0 0 400 300" preserveAspectRatio="xMaxYMin slice"',
    MM_PER_PIXEL,
    [PATHS[2]!],
  ],
];

/** Close points along each shape as Chromium places it, in pixels up from the page's bottom. */
async function traceInChromium({ page }: Tab, svg: string): Promise<Point2[][]> {
  await page.setContent(`<!doctype html><body style="margin: 0">${svg}`);
  return page.evaluate(() => {
    const { left, bottom } = document.querySelector('svg')!.getBoundingClientRect();
    const shapes = [...document.querySelectorAll('*')].filter(
      (e) => e instanceof SVGGeometryElement,
    );
    return shapes.map((shape) => {
      const [length, matrix] = [shape.getTotalLength(), shape.getScreenCTM()!];
      return Array.from({ length: 2001 }, (_, i) => {
        const { x, y } = shape.getPointAtLength((length * i) / 2000).matrixTransform(matrix);
        return { x: x - left, y: bottom - y };
      });
    });
  });
}

/** A transform changes lengths along a path, so they are measured again after it. */
function measured(trace: Point2[]) {
  let length = 0;
  const reached = trace.map((point, i) => (length += distance(point, trace[i - 1] ?? point)));
  const at = (share: number) => {
    const next = Math.max(
      reached.findIndex((sum) => sum >= share * length),
      1,
    );
    const [from, to] = [reached[next - 1]!, reached[next]!];
    return between(trace[next - 1]!, trace[next]!, (share * length - from) / (to - from));
  };
  return { length, at };
}

pageTest('imported SVG is where Chromium’s getPointAtLength has it', async (tab) => {
  const { paths } = tab.server.api;
  const misses: string[] = [];
  for (const [root, unit, content] of FILES) {
    const svg = `<svg xmlns="http://www.w3.org/2000/svg" ${root}>${content.join('\n')}</svg>`;
    const file = { name: 'shapes.svg', content: new TextEncoder().encode(svg) };
    const traces = await traceInChromium(tab, svg);
    const { result } = await wholeResponse(wire.ReadPathsResponseSchema, paths.readPaths({ file }));
    assert.equal(result!.paths.length, traces.length, root);
    for (const [index, trace] of traces.entries()) {
      const expected = measured(trace.map(({ x, y }) => ({ x: x * unit, y: y * unit })));
      const path = { source: { case: 'file', value: { file, index } } } as const;
      const { result, length } = await wholeResponse(
        wire.ResamplePathResponseSchema,
        paths.resamplePath({ path, count: COMPARED_POINTS }),
      );
      const { points, closed } = result!.paths[0]!;
      const steps = COMPARED_POINTS - (closed ? 0 : 1);
      const gaps = rowsOf(points).map((point, i) => distance(point, expected.at(i / steps)));
      assert.equal(gaps.length, COMPARED_POINTS);
      const error = Math.max(...gaps, Math.abs(length - expected.length)) / length;
      if (!(error < TOLERANCE)) misses.push(`Path ${index} under ${root} is off by ${error}.`);
    }
  }
  assert.deepEqual(misses, []);
});
