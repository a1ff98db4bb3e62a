import assert from 'node:assert/strict';
import { readFloat64, writeArray } from '../src/api/arrays';
import { wholeResponse } from '../src/api/chunks';
import { distance, nearestOn } from '../src/curves/geometry';
import { EvaluateCurveResponseSchema } from '../src/gen/pliant/v1/curve_service_pb';
import type { Point2 } from '../src/state/pointing';
import { pageTest } from './support/browser';
import { assertNear, becomes, comesToMatch, eventually } from './support/expect';
import { temporaryFile } from './support/files';
import type { Tab } from './support/tab';

/** 128 control points of a ring about (60, 40), whose waves are the details of level 4. */
const FLOWER = Array.from({ length: 128 }, (_, i) => {
  const angle = (2 * Math.PI * i) / 128;
  const radius = 30 + 1.5 * Math.cos((Math.PI * (i - 1.5)) / 4);
  return [60 + radius * Math.cos(angle), 40 + radius * Math.sin(angle)];
});

/** The session's curve once it has come to this revision, read from the server. */
async function curveAt(tab: Tab, revision: number) {
  await tab.revision(revision);
  const curve = { source: { case: 'sessionCurve', value: { sessionId: tab.sessionId } } } as const;
  const call = tab.server.api.curves.evaluateCurve({ curve, output: { includePoints: true } });
  const { figure, measures } = (await wholeResponse(EvaluateCurveResponseSchema, call)).result!;
  return { ...measures!, points: readFloat64(figure!.outlines[0]!.points) };
}

async function openFlower(tab: Tab): Promise<void> {
  const { sessions, sessionCurves } = tab.server.api;
  const sessionId = (await sessions.createSession({})).session!.id;
  const value = { outlines: [{ points: writeArray(new Float64Array(FLOWER.flat()), 2) }] };
  await sessionCurves.putCurve({
    curve: { sessionId },
    source: { source: { case: 'figure', value } },
  });
  await tab.join(sessionId);
}

/** The middles of what a selector finds in the picture, in the window's pixels. */
function centres(tab: Tab, selector: string): Promise<Point2[]> {
  return tab.page.locator(`.picture ${selector}`).evaluateAll((all) =>
    all.map((one) => {
      const { x, y, width, height } = one.getBoundingClientRect();
      return { x: x + width / 2, y: y + height / 2 };
    }),
  );
}

/** A point of the curve that is drawn, at a share of its length. */
function along(tab: Tab, share: number): Promise<Point2> {
  return tab.page.locator('.picture .corrected').evaluate((path: SVGPathElement, share) => {
    const point = path.getPointAtLength(share * path.getTotalLength());
    const { x, y } = point.matrixTransform(path.getScreenCTM()!);
    return { x, y };
  }, share);
}

/** Presses, moves, and waits with the button down until a mark has come under the pointer. */
async function pull(tab: Tab, from: Point2, [dx, dy]: [number, number], mark: string) {
  const to = { x: Math.round(from.x + dx), y: Math.round(from.y + dy) };
  await tab.moveTo(from);
  await tab.page.mouse.down();
  await tab.moveTo(to, 3);
  await eventually(async () => {
    assert.ok((await centres(tab, mark)).some((centre) => distance(centre, to) < 0.05));
  });
}

const click = (tab: Tab, { x, y }: Point2) => tab.page.mouse.click(x, y);
const bar = async (tab: Tab) => (await tab.text('.curve-measures')).replace(/\s+/g, ' ');

pageTest(
  'a curve is dragged at a level with its area kept, for everyone',
  async (tab, newcomer) => {
    await openFlower(tab);
    const other = await newcomer();
    await other.join(tab.sessionId);
    const first = await curveAt(tab, 2);
    await tab.field('Level').fill('4');
    await becomes(() => tab.count('.picture .handle'), 16);

    await tab.enter('Neighbours', '2');
    await pull(tab, (await centres(tab, '.handle'))[0]!, [90, -20], '.handle');
    for (const one of [tab, other]) {
      await comesToMatch(() => bar(one), /^Area \S+ \(exact\).*Uncorrected area \S+ \(\+/);
      await becomes(() => one.count('.picture .handle.changed'), 5);
      assert.equal(await one.count('.picture :is(.original, .uncorrected, .range)[d]'), 3);
    }
    assert.match(await other.text('.curve-notes'), /Guest \d+ is dragging/);
    await tab.page.mouse.up();
    const local = await curveAt(tab, 3);
    assertNear(local.area / first.area, 1, 1e-12);
    assert.ok(local.bounds!.max!.x > first.bounds!.max!.x + 5);
    assert.deepEqual(local.points.slice(100, 160), first.points.slice(100, 160));
    await tab.page.keyboard.press('Control+Z');
    assert.deepEqual((await curveAt(tab, 4)).points, first.points);

    // A point of the curve stays under the pointer, and a pin where it is.
    await tab.enter('Neighbours', '');
    await tab.field('Keep').selectOption('Area and length');
    await tab.page.getByText('Show', { exact: true }).click();
    await tab.field('Control polygon').uncheck();
    await tab.button('Pin').click();
    await click(tab, await along(tab, 0.4));
    await becomes(() => other.count('.picture .curve-pin'), 1);
    const [pin] = await centres(tab, '.curve-pin');
    await tab.button('Drag').click();
    await pull(tab, await along(tab, 0.25), [10, 25], '.grabbed');
    await tab.page.mouse.up();
    const both = await curveAt(tab, 6);
    assertNear(both.area / first.area, 1, 1e-12);
    assertNear(both.outlines[0]!.length / first.outlines[0]!.length, 1, 1e-10);
    assert.ok(distance((await centres(tab, '.curve-pin'))[0]!, pin!) < 1e-3);
    assert.notDeepEqual(both.points, first.points);

    // Crossings are warned of, an impossible move is refused, and Esc leaves no edit.
    await tab.field('Keep').selectOption('Nothing');
    await pull(tab, await along(tab, 0.75), [120, -480], '.grabbed');
    await comesToMatch(() => tab.text('.curve-notes'), /crosses itself/);
    assert.ok((await tab.count('.picture .crossing')) > 0);
    await tab.page.keyboard.press('Escape');
    await tab.page.mouse.up();
    await becomes(() => other.count('.picture .original[d]'), 0);
    await tab.field('Keep').selectOption('The area');
    await tab.enter('Neighbours', '0');
    await tab.field('Control polygon').check();
    await tab.moveTo((await centres(tab, '.handle'))[0]!);
    await tab.page.mouse.down();
    await tab.moveTo({ x: 800, y: 200 });
    await comesToMatch(() => tab.text('.refusal'), /area/);
    await tab.page.mouse.up();
    await tab.page.locator('.toast.warning').waitFor();
    assert.deepEqual((await curveAt(tab, 6)).points, both.points);
  },
);

pageTest('a list is opened, its details are scaled, and points move together', async (tab) => {
  await tab.page.goto(tab.server.url);
  const rows = FLOWER.map((row) => row.join(';').replaceAll('.', ','));
  await tab.pick('Open files', temporaryFile('flower.csv', `x;y\r\n${rows.join('\r\n')}\r\n`));
  await becomes(() => tab.count('.picture .handle'), 8);
  const first = await curveAt(tab, 2);
  assert.deepEqual([...first.points], FLOWER.flat());
  await becomes(async () => (await tab.session()).info.temporary, false);
  const saved = (await tab.download('Curve as CSV')).content.toString().match(/-?\d[\d.e-]*/g);
  assert.deepEqual(saved?.map(Number), FLOWER.flat());

  await tab.field('Level').fill('4');
  await tab.field('Scale').fill('0');
  const calm = await curveAt(tab, 3);
  assertNear(calm.area / first.area, 1, 1e-12);
  assert.ok(calm.outlines[0]!.length < 0.97 * first.outlines[0]!.length);

  const before = await centres(tab, '.handle');
  for (const index of [0, 1]) await click(tab, before[index]!);
  await tab.page.keyboard.down('Shift');
  await click(tab, before[4]!);
  await tab.page.keyboard.up('Shift');
  await pull(tab, before[0]!, [40, 0], '.handle.selected');
  await tab.page.mouse.up();
  await curveAt(tab, 4);
  const moves = (await centres(tab, '.handle')).map((now, i) => distance(now, before[i]!));
  assertNear(moves[1], moves[0]!, 0.01);
  assertNear(moves[4], 0, 0.01);
  assert.ok(moves[12]! > 0.1, 'The free points make up for the move.');

  await tab.page.getByText('More', { exact: true }).click();
  await tab.enter('Area of this outline', '2000');
  assertNear((await curveAt(tab, 5)).area, 2000, 1e-8);
  await tab.button('Add a finer level').click();
  assert.equal((await curveAt(tab, 6)).outlines[0]!.points, 256);
});

pageTest('a drawn outline with a hole is extruded and revolved, and exported', async (tab) => {
  await tab.page.goto(tab.server.url);
  await tab.button('Draw an outline').waitFor();
  await tab.button('Draw an outline').click();
  await becomes(() => tab.button('Draw').getAttribute('aria-pressed'), 'true');
  const corners = [
    [220, 520],
    [620, 560],
    [700, 300],
    [450, 170],
    [240, 260],
  ];
  for (const [x, y] of corners) await click(tab, { x: x!, y: y! });
  await becomes(() => tab.count('.picture .made[d]'), 1);
  await tab.page.keyboard.press('Enter');
  await becomes(() => tab.button('Drag').getAttribute('aria-pressed'), 'true');
  const outer = await curveAt(tab, 2);
  assert.ok(distance(await along(tab, 0), { x: 220, y: 520 }) < 30, 'It is where it was drawn.');

  await tab.button('Draw').click();
  for (let i = 0; i <= 24; i++) {
    await tab.moveTo({ x: 450 + 80 * Math.cos(i / 4), y: 370 + 80 * Math.sin(i / 4) });
    if (i === 0) await tab.page.mouse.down();
  }
  await tab.page.mouse.up();
  const ring = await curveAt(tab, 3);
  assert.deepEqual(
    ring.outlines.map(({ hole }) => hole),
    [false, true],
  );
  assertNear(ring.area, outer.area - Math.abs(ring.outlines[1]!.signedArea), 1e-6);

  await tab.button('Extrude').click();
  const { shape, values } = await tab.revision(4);
  assertNear(shape!.measures!.volume! / ring.area / Number(values.height), 1, 5e-3);
  await pull(tab, (await centres(tab, '.handle'))[0]!, [-60, 40], '.handle');
  await tab.page.mouse.up();
  const followed = (await tab.revision(5)).shape!.measures!;
  assert.ok(followed.bounds!.min!.x < shape!.measures!.bounds!.min!.x - 1);
  assertNear(followed.volume! / shape!.measures!.volume!, 1, 5e-3);

  // The exported file is read back as the same curve.
  const edited = await curveAt(tab, 5);
  const { name, content } = await tab.download('Curve as SVG');
  await tab.button('Revolve').click();
  assert.ok((await tab.revision(6)).shape!.measures!.volume! > followed.volume!);
  await tab.button('Go to the shape').click();
  assert.equal(await tab.shown('angle'), 360);
  await tab.button('Curves').click();
  await tab.page.getByText('More', { exact: true }).click();
  await tab.button('Remove the curve').click();
  await tab.revision(7);
  await tab.drop(temporaryFile(name, content));
  const again = await curveAt(tab, 8);
  assertNear(again.area / edited.area, 1, 1e-9);
  assert.equal(again.points.length, edited.points.length);
  await tab.pick('Import', temporaryFile('two.csv', '0,0\n1,1\n'));
  await comesToMatch(() => tab.text('.toast.error'), /two\.csv|point/);
  await tab.revision(8);
});

pageTest('the toolbox makes curves of points, and outlines of those', async (tab) => {
  await tab.page.goto(tab.server.url);
  await tab.button('Draw an outline').click();
  await tab.button('Toolbox').click();
  await tab.pick('Load points or a path', temporaryFile('arch.csv', '0,0\n0,40\n40,40\n40,0\n'));
  const outcome = async () =>
    (await tab.texts('.outcome[aria-busy=false]')).join().replace(/\s+/g, ' ');
  for (const [tool, facts] of [
    ['Interpolate', /^Points 10$/],
    ['Evaluate', /Point 20, 30 Velocity 60, 0 Acceleration 0, -240$/],
    ['Split', /^Points 4 and 4$/],
    ['Elevate the degree', /^Points 5$/],
    ['Join', /^Points 2 and \d$/],
    ['Resample', /^Points 24 Length 80$/],
  ] as const) {
    await tab.field('Tool').selectOption(tool);
    await comesToMatch(outcome, facts);
  }
  await tab.field('Tool').selectOption('Subdivide');
  await tab.field('Closed').check();
  await comesToMatch(outcome, /^Points 32$/);
  await tab.button('Go on from the result').click();
  await tab.field('Tool').selectOption('Undo Chaikin');
  await tab.field('Levels').fill('3');
  await comesToMatch(outcome, /^Points 4 Error (0|\S+e-1\d)$/);
  const saved = (await tab.saved('Save CSV')).content.toString().match(/-?\d[\d.e-]*/g)!;
  assert.deepEqual(
    saved.map((text) => Math.round(Number(text)) + 0),
    [0, 0, 0, 40, 40, 40, 40, 0],
  );
  await tab.button('Add as an outline').click();
  const { area, points } = await curveAt(tab, 2);
  assertNear(area, 1600, 1e-6);
  assertNear(nearestOn({ degree: 2, points }, { x: 20, y: -5 }).point.y, 0, 0.1);
});

pageTest(
  'a cubic curve is smoothed by α, in a drag that outlives the server',
  async (tab) => {
    await tab.page.goto(tab.server.url);
    await tab.button('Draw an outline').click();
    await tab.page.getByText('New outlines').click();
    await tab.field('Family').selectOption('Cubic');
    await tab.pick('Import', temporaryFile('wavy.txt', FLOWER.map((p) => p.join(' ')).join('\n')));
    const first = await curveAt(tab, 2);
    await tab.field('Free details').check();
    await tab.enter('Fidelity α', '1');
    await tab.page.getByText('Show', { exact: true }).click();
    await tab.field('Control polygon').uncheck();
    assert.match((await tab.page.locator('.picture .region').getAttribute('d'))!, /^M[^Q]+C/);
    await pull(tab, await along(tab, 0.1), [20, -20], '.grabbed');
    await tab.server.kill();
    await tab.page.mouse.up();
    await tab.server.restart();
    const { area, outlines } = await curveAt(tab, 3);
    assertNear(area / first.area, 1, 1e-12);
    assert.ok(outlines[0]!.bending < 0.8 * first.outlines[0]!.bending);
  },
  { server: {}, expectedErrors: /net::ERR_/ },
);
