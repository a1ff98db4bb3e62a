import assert from 'node:assert/strict';
import { BoundaryRule, Scheme } from '../src/gen/pliant/v1/subdivision_pb';
import { pageTest } from './support/browser';
import { assertNear, becomes, comesToMatch, eventually } from './support/expect';
import { BLOCK, boxOff, brokenCube, temporaryFile } from './support/files';
import { gap } from './support/projection';
import type { Tab } from './support/tab';

const measures = async (tab: Tab, revision: number) =>
  (await tab.revision(revision)).shape!.measures!;

/** The cube from -9 to 9 as a cage, whose corners have their Catmull-Clark limits at 4.5. */
async function openCage(tab: Tab, levels: number): Promise<void> {
  const file = { name: 'cube.off', content: new TextEncoder().encode(boxOff(9)) };
  const shape = { file, smoothing: { levels } };
  await tab.join((await tab.server.api.sessions.createSession({ shape })).session!.id);
}

async function operate(tab: Tab, operation: string): Promise<void> {
  await tab.button((await tab.count('.outcome')) ? 'All operations' : 'Modify').click();
  await tab.button(operation).click();
}

/** Waits for a preview whose facts match, and returns the first group as a number. */
async function fact(tab: Tab, pattern: RegExp): Promise<number> {
  return eventually(async () => {
    const text = (await tab.texts('.outcome[aria-busy=false]')).join().replace(/\s+/g, ' ');
    assert.match(text, pattern);
    return Number(pattern.exec(text)![1]?.replaceAll(',', ''));
  });
}

pageTest(
  'a mesh is smoothed, creased and dragged by its cage, for everyone',
  async (tab, newcomer) => {
    await tab.open(boxOff(9), 'cube.off');
    const other = await newcomer();
    await other.join(tab.sessionId);
    await tab.field('Smooth').check();
    assert.equal((await measures(tab, 2)).faces, 6 * 4 ** 3);
    await becomes(() => other.field('Levels').inputValue(), '3');
    const at = await tab.projector();
    await eventually(async () => {
      const [corner = []] = await tab.colorsAt([at(9, 9, -9)]);
      assert.ok(corner[2]! > 2 * corner[0]! && corner[3]! > 200, 'The cage has no dot there.');
    });
    await tab.field('Show the cage').uncheck();
    assert.deepEqual(await tab.covers(at(9, 9, -9), at(0, 0, 0)), [false, true]);

    const [from, to] = [at(4.5, -4.5, 4.5), at(6, -6, 9)];
    await tab.pull(from, to);
    assert.ok(gap(await tab.solved(), to) < 1);
    assert.match(await tab.text('.readout'), /Moving \d vert\w+ of the cage/);
    await tab.page.mouse.up();
    assert.ok((await measures(tab, 3)).bounds!.max!.z > 8.5);
    await comesToMatch(() => other.text('.smoothing'), /\d vert\w+ moved/);
    await tab.button('Put back').click();
    assert.equal((await tab.revision(4)).shape!.movedVertices, 0);

    await tab.button('Crease').click();
    await tab.field('Sharpness').fill('2');
    const click = ({ x, y }: { x: number; y: number }) => tab.page.mouse.click(x, y);
    await click(at(0, -9, 9));
    await click(at(9, 9, -9));
    const { creases, corners } = (await tab.revision(6)).shape!.smoothing!;
    assert.deepEqual(
      creases.map((crease) => [[crease.firstVertex, crease.secondVertex].sort(), crease.sharpness]),
      [[[4, 5], 2]],
    );
    assert.deepEqual([corners.length, corners[0]?.vertex], [1, 3]);
    await click(at(0, -9, 9));
    assert.deepEqual((await tab.revision(7)).shape!.smoothing!.creases, []);
    await tab.button('Remove').click();
    await tab.field('Crease angle').fill('45');
    assertNear((await measures(tab, 9)).volume, 18 ** 3, 1e-9);

    await tab.field('Scheme').selectOption('Doo-Sabin');
    assert.equal((await tab.revision(10)).shape!.smoothing!.scheme, Scheme.DOO_SABIN);
    assert.match(await tab.text('.toast'), /Only Catmull-Clark and Loop have creases/);
    assert.equal(await tab.button('Crease').count(), 0);
    await tab.button('Undo').click();
    await becomes(() => other.field('Crease angle').inputValue(), '45');
  },
);

pageTest(
  'a level over the limit is refused, and an open mesh has a rim but no volume to keep',
  async (tab) => {
    await tab.open(brokenCube(), 'open.off');
    await tab.field('Smooth').check();
    await tab.field('Boundary').selectOption('Round its corners');
    assert.equal((await tab.revision(3)).shape!.smoothing!.boundaryRule, BoundaryRule.SMOOTH);
    await tab.field('Levels').fill('7');
    await comesToMatch(() => tab.text('.toast.error'), /81,?920/);
    await becomes(() => tab.field('Levels').inputValue(), '3');
    await tab.field('Keep the volume').check();
    assert.match(await tab.text('.dragging'), /no volume to keep, because it is not closed/);
  },
  { server: { flags: ['--limit', 'mesh_faces=50000'] } },
);

pageTest('a drag keeps the volume with another parameter, or says that it cannot', async (tab) => {
  await tab.open(BLOCK);
  await tab.field('Keep the volume').check();
  const at = await tab.projector();
  await tab.pull(at(40, 15, 0.5), at(50, 15, 0.4));
  assert.match(await tab.text('.readout'), /Volume kept at 24,000/);
  await tab.page.mouse.up();
  const { values } = await tab.revision(2);
  assertNear(values.width, 50, 0.3);
  assertNear(Number(values.width) * Number(values.height), 800, 800e-6);

  await tab.button('Lock height').click();
  await tab.revision(3);
  await tab.pull(at(Number(values.width), 15, 8), at(60, 15, 8));
  assert.match((await tab.texts('.readout .note')).join(), /volume/);
});

pageTest('a level is measured, blended, applied and turned back into its cage', async (tab) => {
  await openCage(tab, 1);
  const at = await tab.projector();
  await operate(tab, 'Distance to the limit');
  // The middle of an edge goes from 3/4 of the way out to 395/648, along two axes.
  const longest = 9 * Math.SQRT2 * (3 / 4 - 395 / 648);
  assertNear(await fact(tab, /Level 1 .* Longest move left ([\d.]+)/), longest, 1e-3);
  assert.match(await tab.text('.heat'), /Still to move/);
  await tab.enter('Tolerance', '0.1');
  assert.ok((await fact(tab, /Level [2-9] .* Distance, at the dot ([\d.]+)/)) <= 0.1);

  await operate(tab, 'Follow points to the limit');
  await tab.page.getByText('Click the cage to add a point').waitFor();
  for (const { x, y } of [at(0, -9, 0), at(0, 0, 9)]) await tab.page.mouse.click(x, y);
  assertNear(await fact(tab, /limit \S+ \S+ (7[\d.]+) Its normal \S+ \S+ 1$/), (9 * 68) / 81, 0.01);

  await operate(tab, 'Blend two levels');
  await fact(tab, /Faces 24/);
  await tab.field('Amount').fill('0');
  await becomes(() => tab.covers(at(8.5, 8.5, -8.5)), [true]);
  await tab.button('Apply').click();
  assertNear((await measures(tab, 2)).volume, 18 ** 3, 1e-9);
  await tab.button('Undo').click();
  await tab.revision(3);

  await operate(tab, 'Subdivide');
  await tab.field('Levels').fill('2');
  await fact(tab, /Faces 96/);
  await tab.button('Apply').click();
  assert.equal((await tab.revision(4)).shape!.smoothing, undefined);
  await operate(tab, 'Recover the cage');
  await tab.field('Levels').fill('3');
  await comesToMatch(() => tab.text('.outcome .problem'), /\w/);
  assert.equal(await tab.button('Apply').isEnabled(), false);
  await tab.field('Levels').fill('2');
  await fact(tab, /Faces 6 /);
  await tab.button('Apply').click();
  assert.equal((await measures(tab, 5)).faces, 96);
  await tab.field('Smooth').uncheck();
  assertNear((await measures(tab, 6)).volume, 18 ** 3, 1e-6);

  // Corners shrink to a half, so the cage that reaches them is twice the size.
  await operate(tab, 'Compensate shrinkage');
  assertNear(await fact(tab, /Longest move ([\d.]+)/), 9 * Math.sqrt(3), 0.01);
  await tab.button('Apply').click();
  await tab.revision(7);
  await tab.field('Smooth').uncheck();
  assertNear((await measures(tab, 8)).volume, 36 ** 3, 1e-4);
});

pageTest('a cage is refined in places, and combined with another', async (tab) => {
  await openCage(tab, 2);
  const at = await tab.projector();
  await operate(tab, 'Refine adaptively');
  await tab.enter('Tolerance', '0.2');
  assert.ok((await fact(tab, /Distance to the limit (0\.\d+)/)) <= 0.2);
  await tab.field('By').selectOption('Selection');
  await tab.page.mouse.click(at(0, 0, 9).x, at(0, 0, 9).y);
  await tab.page.getByText('1 face selected').waitFor();
  await fact(tab, /Deepest level 2$/);
  await tab.button('Apply').click();
  const refined = await measures(tab, 2);
  assert.ok(refined.closed && refined.faces >= 16 + 5);
  await tab.button('Undo').click();
  const whole = (await measures(tab, 3)).volume!;

  await operate(tab, 'Combine or intersect');
  await tab.field('With').selectOption('A cage from a file');
  await tab.pick('Choose the cage', temporaryFile('other.off', boxOff(9)));
  for (const [field, value] of Object.entries({ X: 7, Y: 0, Z: 0 })) {
    await tab.enter(`Moved ${field}`, String(value));
  }
  await tab.enter('Scaled', '1');
  await tab.enter('Tolerance', '0.05');
  await fact(tab, /Curves 1 .* tolerance of 0.05$/);
  // Mirror images cross in the plane between them.
  const curve = String((await tab.saved('Download the curves')).content);
  const xs = [...curve.matchAll(/^v (\S+)/gm)].map(([, x]) => Number(x));
  assert.ok(xs.length > 8 && xs.every((x) => Math.abs(x - 3.5) < 0.05));
  await tab.field('Result').selectOption('Intersection');
  await fact(tab, /^Faces/);
  await tab.button('Apply').click();
  const { bounds, volume = 0 } = await measures(tab, 4);
  assertNear(bounds!.min!.x, 7 - (9 * 68) / 81, 0.05);
  assert.ok(volume > 0.2 * whole && volume < 0.5 * whole);
});

pageTest('a mesh gets an exact volume, and moves only where it is painted', async (tab) => {
  await openCage(tab, 3);
  const at = await tab.projector();
  await operate(tab, 'Subdivide');
  await tab.button('Apply').click();
  const before = await measures(tab, 2);
  await operate(tab, 'Correct the volume');
  await fact(tab, /before .*\(−4.8%\) Volume after .*\(exact\)/);
  await tab.field('Volume').selectOption('That of a rest mesh');
  await tab.pick('Choose the mesh', temporaryFile('rest.off', boxOff(9)));
  await comesToMatch(() => tab.text('.outcome .problem'), /rest/);
  await tab.field('Volume').selectOption('A share of this one');
  await tab.enter('Percent', '101');

  await tab.field('It may move').selectOption('Along a bone');
  for (const { x, y } of [at(-4, 0, 0), at(4, 0, 0)]) await tab.page.mouse.click(x, y);
  await fact(tab, /exact/);
  await tab.field('It may move').selectOption('Only where painted');
  await becomes(() => tab.texts('.outcome'), []);
  await tab.field('Size').fill('60');
  await tab.moveTo(at(-1, 0, 7.4));
  await tab.page.mouse.down();
  await tab.moveTo(at(1, 0, 7.4), 3);
  await tab.page.mouse.up();
  await fact(tab, /exact/);
  await tab.button('Apply').click();
  const after = await measures(tab, 3);
  assertNear(after.volume! / before.volume!, 1.01, 1e-12);
  assert.deepEqual(after.bounds!.min, before.bounds!.min);
  assert.ok(after.bounds!.max!.z > before.bounds!.max!.z);
});
