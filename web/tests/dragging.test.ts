import assert from 'node:assert/strict';
import { pageTest } from './support/browser';
import { assertNear, becomes, comesToMatch, eventually } from './support/expect';
import { BLOCK } from './support/files';
import { gap, type Triple } from './support/projection';
import { example } from './support/server';
import type { Tab } from './support/tab';

const TABLE = { width: 120, depth: 70, height: 75, top: 4, leg: 6, inset: 5 };

/** Where lamp.scad puts a point of its forearm, given in that arm's own frame. */
function onForearm([x, y, z]: Triple, turn: number, shoulder: number, elbow: number): Triple {
  const rotate = (a: number, b: number, degrees: number): [number, number] => {
    const [sin, cos] = [Math.sin((degrees * Math.PI) / 180), Math.cos((degrees * Math.PI) / 180)];
    return [a * cos - b * sin, a * sin + b * cos];
  };
  [z, x] = rotate(z, x, elbow);
  [z, x] = rotate(z + 50, x, shoulder);
  [x, y] = rotate(x, y, turn);
  return [x, y, z + 4];
}

const colorsOf = (tab: Tab, selector: string) =>
  tab.page
    .locator(selector)
    .evaluateAll((all) => all.map((e) => getComputedStyle(e).getPropertyValue('--color')));
const labels = (tab: Tab, filter = '') => tab.page.locator(`.arrow-label${filter}`).allInnerTexts();

pageTest('hovering shows an arrow for each parameter that moves the point', async (tab) => {
  await tab.open(example('plate'));
  const at = await tab.projector();
  const { palette } = await tab.server.api.server.getServerInfo({});
  await tab.moveTo(at(60, 10, 6));
  await becomes(() => labels(tab), ['width', 'thickness']);
  assert.deepEqual(await colorsOf(tab, '.arrow'), palette.slice(0, 2));
  assert.deepEqual(await colorsOf(tab, '.parameter'), palette.slice(0, 4));
  const highlighted = tab.page.locator('.parameter[data-concerned] label');
  assert.deepEqual(await highlighted.allInnerTexts(), ['width', 'thickness']);
  assert.equal(await tab.page.locator('.brush').getAttribute('r'), '12');

  const path = await tab.page.locator('.arrow .ink').first().getAttribute('d');
  const [x0, y0, x1, y1] = path!.match(/-?[\d.]+/g)!.map(Number) as [
    number,
    number,
    number,
    number,
  ];
  const [here, along] = [at(60, 10, 6), at(61, 10, 6)];
  assertNear(Math.atan2(y1 - y0, x1 - x0), Math.atan2(along.y - here.y, along.x - here.x), 0.01);

  await tab.moveTo(await tab.corner());
  await becomes(() => tab.count('.arrow, .brush, [data-concerned]'), 0);
});

for (const orthographic of [false, true]) {
  const projection = orthographic ? 'orthographic' : 'perspective';
  pageTest(`the lamp stays within half a pixel of the cursor (${projection})`, async (tab) => {
    await tab.open(example('lamp'));
    if (orthographic) await tab.button('Orthographic').click();
    const at = await tab.projector();
    // The cursor follows real poses of the lamp, so every place on the way can be reached.
    const along = (t: number) => at(...onForearm([0, -2, 30], -110 * t, 20 + 15 * t, 70 + 25 * t));
    await tab.moveTo(along(0));
    await tab.page.mouse.down();
    let worst = 0;
    for (let move = 1; move <= 24; move++) {
      await tab.moveTo(along(move / 24));
      worst = Math.max(worst, gap(await tab.solved(), along(move / 24)));
    }
    assert.ok(gap(along(0), along(1)) > 250, 'The drag is not wide.');
    assertNear(worst, 0, 0.5);
    await tab.page.mouse.up();

    // The committed angles put the point there too, by the lamp's own geometry.
    const { turn, shoulder, elbow } = (await tab.revision(2)).values as Record<string, number>;
    assertNear(gap(at(...onForearm([0, -2, 30], turn!, shoulder!, elbow!)), along(1)), 0, 0.5);
  });
}

pageTest('a drag shows its changes as it goes, and is one step to undo', async (tab) => {
  await tab.open(example('table'));
  const at = await tab.projector();
  assert.deepEqual(await tab.covers(at(0, 30, 90)), [false]);
  await tab.pull(at(0, 0, 75), at(0, 0, 90));
  assert.match(await tab.text('.readout'), /^height\s+90\s+\+15$/);
  await becomes(() => tab.shown('height'), 90);
  await becomes(() => tab.covers(at(0, 30, 90)), [true]);
  await becomes(() => colorsOf(tab, '.segment'), await colorsOf(tab, '[data-concerned]'));
  assert.deepEqual([await tab.count('.segment'), await tab.count('.target')], [1, 1]);
  assert.equal((await tab.session()).revision, 1);

  await tab.page.mouse.up();
  const { values } = await tab.revision(2);
  assertNear(values.height, 90, 0.01);
  assert.deepEqual({ ...values, height: 75 }, TABLE);
  await comesToMatch(() => tab.text('.measures'), /120 × 70 × 90 mm/);

  await tab.page.keyboard.press('Control+z');
  assert.deepEqual((await tab.revision(3)).values, TABLE);
  await tab.page.keyboard.press('Control+Shift+z');
  assert.deepEqual((await tab.revision(4)).values, values);
  await tab.button('Undo').click();
  await becomes(() => tab.shown('height'), 75);
  assert.ok(await tab.button('Undo').isDisabled());
});

pageTest('Esc cancels a drag, and a click commits nothing', async (tab) => {
  await tab.open(example('table'));
  const at = await tab.projector();
  await tab.pull(at(0, 0, 75), at(0, 0, 90));
  await becomes(() => tab.shown('height'), 90);
  await tab.page.keyboard.press('Escape');
  await becomes(() => tab.shown('height'), 75);
  await tab.moveTo(at(0, 0, 95));
  assert.equal(await tab.count('.drag'), 0);
  await tab.page.mouse.up();
  await tab.page.mouse.click(at(0, 0, 75).x, at(0, 0, 75).y);

  // Edits go in order, so this one would not be the second revision if either had counted.
  await tab.enter('leg', '7');
  await becomes(async () => (await tab.session()).values, { ...TABLE, leg: 7 });
  assert.equal((await tab.session()).revision, 2);
});

pageTest('a drag says when it reaches a bound', async (tab) => {
  await tab.open('height = 20;  // [5:24]\ncube([40, 30, height]);');
  const at = await tab.projector();
  await tab.pull(at(20, 15, 20), at(20, 15, 30));
  assert.match(await tab.text('.readout'), /^height\s+24\s+\+4\s+at its limit$/);
  assertNear(gap(await tab.solved(), at(20, 15, 24)), 0, 0.5);
});

pageTest('a locked parameter is dimmed, and a drag cannot move it', async (tab) => {
  await tab.open('height = 20;  // [5:60]\ncube([40, 30, height]);');
  await tab.button('Lock height').click();
  await becomes(() => tab.button('Lock height').getAttribute('aria-pressed'), 'true');
  const at = await tab.projector();
  await tab.moveTo(at(20, 15, 20));
  await becomes(() => labels(tab, '[data-dim]'), ['height (locked)']);
  await tab.pull(at(20, 15, 20), at(20, 15, 28));
  assert.equal(await tab.text('.readout'), 'No free parameter moves this point.');
  await tab.page.mouse.up();

  await tab.button('Lock height').click();
  assert.equal((await tab.revision(3)).values.height, 20);
  await tab.drag(at(20, 15, 20), at(20, 15, 28));
  assertNear((await tab.revision(4)).values.height, 28, 0.01);
});

pageTest('a drag says when its point has left the surface', async (tab) => {
  await tab.open('x = 30;  // [0:60]\ncube(20);\ntranslate([x, 5, 5]) cube(10);');
  const at = await tab.projector();
  await tab.pull(at(35, 10, 15), at(10, 10, 15));
  let moves = 0;
  // The server may know only once its exact rebuild is done, and says so with the next move.
  await eventually(async () => {
    await tab.moveTo(at(10 + (++moves % 2), 10, 15));
    assert.match(await tab.text('.readout'), /left the surface/);
  });
});

pageTest('the solver and the brush that are chosen are the ones used', async (tab) => {
  await tab.open(BLOCK);
  const at = await tab.projector();
  await tab.field('Brush').fill('40');
  await tab.moveTo(at(30, 15, 20));
  await becomes(() => tab.page.locator('.brush').getAttribute('r'), '40');

  await tab.field('Solver').selectOption('Single parameter');
  await tab.drag(at(30, 15, 20), at(32, 15, 28));
  const single = (await tab.revision(2)).values;
  assert.equal(single.width, 40);
  assert.notEqual(single.height, 20);

  await tab.button('Undo').click();
  await tab.revision(3);
  await tab.field('Solver').selectOption('Tracking');
  await tab.drag(at(30, 15, 20), at(33, 15, 28));
  const tracked = (await tab.revision(4)).values;
  assertNear(tracked.width, 44, 0.05);
  assertNear(tracked.height, 28, 0.05);
});

pageTest('a pin holds its point, and a click removes it', async (tab) => {
  await tab.open(
    'x = 0;  // [-50:50]\nw = 40;  // [5:100]\ntranslate([x, 0, 0]) cube([w, 20, 10]);',
  );
  const at = await tab.projector();
  await tab.field('Solver').selectOption('SVD');
  await tab.page.keyboard.down('Shift');
  await tab.page.mouse.click(at(10, 10, 10).x, at(10, 10, 10).y);
  await tab.page.keyboard.up('Shift');
  await comesToMatch(() => tab.text('.toast'), /Tracking solver/);
  const pin = (await tab.button('Remove pin 1').boundingBox())!;
  assertNear(gap({ x: pin.x + pin.width / 2, y: pin.y + pin.height / 2 }, at(10, 10, 10)), 0, 1);

  // The pin is a quarter of the way along, and the grab is three quarters.
  await tab.drag(at(30, 10, 10), at(36, 10, 10));
  const { values } = await tab.revision(3);
  assertNear(values.w, 52, 0.2);
  assertNear(values.x, -3, 0.1);

  await tab.page.keyboard.press('p');
  await tab.page.mouse.click(at(30, 0, 5).x, at(30, 0, 5).y);
  await becomes(() => tab.count('.pin'), 2);
  await tab.button('Remove pin 1').click();
  assert.equal((await tab.revision(5)).shape?.pins.length, 1);
  await tab.button('Remove all pins').click();
  await becomes(() => tab.count('.pin'), 0);
});

pageTest('a second tab sees a drag while it goes on', async (tab) => {
  await tab.open(example('table'));
  const other = await tab.secondTab();
  const [at, seen] = [await tab.projector(), await other.projector()];
  await tab.pull(at(0, 0, 75), at(0, 0, 90));
  await becomes(() => other.shown('height'), 90);
  await becomes(() => other.covers(seen(0, 30, 90)), [true]);
  assert.deepEqual([await tab.count('.other-drag'), await other.count('.other-drag')], [0, 1]);
  await tab.page.mouse.up();
  await becomes(() => other.count('.other-drag'), 0);
  await other.button('Undo').click();
  await becomes(() => tab.shown('height'), 75);
});
