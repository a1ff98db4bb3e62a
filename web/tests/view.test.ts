import assert from 'node:assert/strict';
import { pageTest } from './support/browser';
import { assertNear, becomes, comesToMatch, eventually } from './support/expect';
import { BLOCK } from './support/files';
import { gap, separation, viewpoint, type Pixel } from './support/projection';
import { example } from './support/server';
import type { Tab } from './support/tab';

const TABLET = { viewport: { width: 820, height: 1180 }, hasTouch: true };

/** Checks the drawing of BLOCK against the camera that the page sends, at three outline edges. */
async function assertDrawnAsDescribed(tab: Tab): Promise<void> {
  const at = await tab.projector();
  const shifted = ({ x, y }: Pixel, dx: number, dy: number) => [
    { x: x + dx, y: y + dy },
    { x: x - dx, y: y - dy },
  ];
  const inAndOut = [
    ...shifted(at(0, 0, 10), 2, 0),
    ...shifted(at(40, 30, 10), -2, 0),
    ...shifted(at(20, 30, 20), 0, 2),
  ];
  assert.deepEqual(await tab.covers(...inAndOut), [true, false, true, false, true, false]);
}

pageTest(
  'the camera that is sent matches the drawing, in CSS pixels',
  async (tab) => {
    await tab.open(BLOCK);
    await assertDrawnAsDescribed(tab);
    await tab.button('Orthographic').click();
    await tab.moveTo({ x: 300, y: 300 });
    await tab.page.mouse.wheel(0, 200);
    await tab.button('Source').click();
    await tab.drawn();
    assert.equal((await tab.camera()).projection.case, 'orthographicHeight');
    await assertDrawnAsDescribed(tab);
  },
  { deviceScaleFactor: 1.5 },
);

pageTest('colours and feature edges are drawn', async (tab) => {
  await tab.open('color("red") cube(10);\ntranslate([12, 0, 0]) cube(10);');
  const at = await tab.projector();
  const edge = at(17, 0, 10);
  const across = [-1, 0, 1].map((dy) => ({ x: edge.x, y: edge.y + dy }));
  const [red, plain, ...line] = await tab.colorsAt([at(5, 0, 5), at(17, 0, 5), ...across]);
  assert.ok(red![0]! > 150 && red![1]! < 40, `${red?.join()} is not red.`);
  assertNear(plain![0], plain![2]!, 20);
  assert.ok(Math.min(...line.map((color) => color[0]!)) < plain![0]! - 20, 'No edge is drawn.');

  const content = Buffer.from('color("blue") cube(10);\ntranslate([12, 0, 0]) cube(10);');
  const object = { sessionId: tab.sessionId, name: 'main' };
  await tab.server.api.sessions.putShape({ object, shape: { file: { content } } });
  await eventually(async () => {
    const [blue] = await tab.colorsAt([at(5, 0, 5)]);
    assert.ok(blue![2]! > 150 && blue![0]! < 40, `${blue?.join()} is not blue.`);
  });
});

pageTest('the mouse orbits, pans and zooms, and Fit brings the shape back', async (tab) => {
  await tab.open(BLOCK);
  const view = async () => viewpoint(await tab.camera());
  const sweep = async (button: 'left' | 'right') => {
    await tab.moveTo({ x: 40, y: 200 });
    await tab.page.mouse.down({ button });
    await tab.moveTo({ x: 100, y: 220 }, 3);
    await tab.page.mouse.up({ button });
    return view();
  };
  const start = await view();
  const orbited = await sweep('left');
  assert.ok(separation(orbited.direction, start.direction) > 0.2);
  assertNear(separation(orbited.target, start.target), 0, 1e-6);
  const panned = await sweep('right');
  assertNear(separation(panned.direction, orbited.direction), 0, 1e-6);
  assert.ok(separation(panned.target, start.target) > 1);
  await tab.page.mouse.wheel(0, -300);
  await eventually(async () => assert.ok((await view()).distance < 0.95 * start.distance));

  await tab.page.keyboard.press('f');
  assert.deepEqual((await view()).target, [20, 15, 10]);
  assert.equal((await tab.session()).revision, 1);
});

pageTest('the view is drawn only when something has changed', async (tab) => {
  await tab.page.addInitScript(`{
    const { prototype } = WebGL2RenderingContext;
    const { drawElements } = prototype;
    window.draws = 0;
    prototype.drawElements = function (...all) {
      window.draws++;
      drawElements.apply(this, all);
    };
  }`);
  await tab.open(BLOCK);
  const draws = () => tab.page.evaluate<number>('window.draws');
  const before = await draws();
  await tab.moveTo((await tab.projector())(20, 15, 20));
  await tab.page.locator('.arrow').first().waitFor();
  await tab.drawn();
  assert.equal(await draws(), before);
  await tab.canvas.press('ArrowLeft');
  await eventually(async () => assert.ok((await draws()) > before));
});

pageTest('the keyboard orbits, pans and zooms', async (tab) => {
  await tab.open(BLOCK);
  const after = async (key: string) => {
    await tab.canvas.press(key);
    return viewpoint(await tab.camera());
  };
  const start = viewpoint(await tab.camera());
  assert.ok(separation((await after('ArrowLeft')).direction, start.direction) > 0.05);
  assert.ok((await after('+')).distance < 0.9 * start.distance);
  assertNear((await after('-')).distance, start.distance, 1e-6);
  assert.ok(separation((await after('Shift+ArrowUp')).target, start.target) > 1);
});

pageTest(
  'a finger drags the shape or orbits, and two fingers pan and pinch',
  async (tab) => {
    await tab.open(example('table'));
    const cdp = await tab.page.context().newCDPSession(tab.page);
    const touch = (type: 'touchStart' | 'touchMove' | 'touchEnd', ...points: Pixel[]) =>
      cdp.send('Input.dispatchTouchEvent', {
        type,
        touchPoints: points.map((p, id) => ({ ...p, id })),
      });
    const view = async () => viewpoint(await tab.camera());
    const start = await view();
    const at = await tab.projector();

    await touch('touchStart', at(0, 0, 75));
    await touch('touchEnd');
    await becomes(
      async () => (await tab.page.locator('.arrow-label').allInnerTexts()).includes('height'),
      true,
    );

    await touch('touchStart', at(0, 0, 75));
    await touch('touchMove', at(0, 0, 90));
    assertNear(gap(await tab.solved(), at(0, 0, 90)), 0, 0.5);
    await touch('touchEnd');
    assertNear((await tab.revision(2)).values.height, 90, 0.05);
    assert.deepEqual(await view(), start);

    // A second finger takes back the drag that the first began.
    const first = at(0, 0, 100);
    await touch('touchStart', at(0, 0, 90));
    await touch('touchMove', first);
    await becomes(() => tab.shown('height'), 100);
    await touch('touchStart', first, { x: first.x + 80, y: first.y });
    await touch(
      'touchMove',
      { x: first.x - 30, y: first.y + 60 },
      { x: first.x + 130, y: first.y + 60 },
    );
    await touch('touchEnd');
    await becomes(() => tab.shown('height'), 90);
    const pinched = await view();
    assertNear(pinched.distance / start.distance, 0.5, 0.02);
    assert.ok(separation(pinched.target, start.target) > 1);
    assertNear(separation(pinched.direction, start.direction), 0, 1e-6);

    await tab.button('Fit').tap();
    await touch('touchStart', { x: 30, y: 200 });
    await touch('touchMove', { x: 130, y: 200 });
    await touch('touchEnd');
    assert.ok(separation((await view()).direction, start.direction) > 0.2);
    assert.equal((await tab.session()).revision, 2);
  },
  TABLET,
);

pageTest(
  "the server's raster lies over the shape, and follows the camera and the revision",
  async (tab) => {
    await tab.open('height = 20;  // [5:60]\ncube([40, 30, height]);');
    const picture = tab.page.getByAltText('Jacobian raster');
    let last: string | null = null;
    const refreshed = async () => {
      last = await eventually(async () => {
        const src = await picture.getAttribute('src');
        assert.ok(src !== last && (await picture.isVisible()));
        return src;
      });
    };
    await tab.button('Jacobian').click();
    await refreshed();
    assert.equal(await tab.text('.legend li'), 'height');
    await assertDrawnAsDescribed(tab);

    const [hex] = (await tab.server.api.server.getServerInfo({})).palette;
    const wanted = [...Buffer.from(hex!.slice(1), 'hex')];
    const [top] = await tab.colorsAt([(await tab.projector())(20, 15, 20)]);
    const rank = (color: number[]) => [0, 1, 2].sort((a, b) => color[a]! - color[b]!);
    assert.deepEqual(rank(top!), rank(wanted));

    await tab.canvas.press('-');
    await refreshed();
    await assertDrawnAsDescribed(tab);
    await tab.enter('height', '25');
    await refreshed();
    await tab.button('Jacobian').click();
    assert.ok(await picture.isHidden());
  },
);

pageTest(
  'without a renderer the legend says why, and dragging still works',
  async (tab) => {
    const { rendererProblem } = await tab.server.api.server.getServerInfo({});
    await tab.open(BLOCK);
    await tab.button('Jacobian').click();
    await comesToMatch(() => tab.text('.legend'), /No Jacobian to show/);
    assert.equal(await tab.page.locator('.legend .note').textContent(), rendererProblem);
    const at = await tab.projector();
    await tab.drag(at(20, 15, 20), at(20, 15, 26));
    assertNear((await tab.revision(2)).values.height, 26, 0.01);
  },
  // With no EGL driver to load, the server has no renderer.
  { server: { env: { __EGL_VENDOR_LIBRARY_FILENAMES: '/nonexistent.json' } } },
);

for (const viewport of [
  { width: 1440, height: 900 },
  { width: 1024, height: 768 },
  { width: 768, height: 1024 },
]) {
  pageTest(
    `at ${viewport.width} x ${viewport.height}, Tab reaches every control and each has a name`,
    async (tab) => {
      await tab.open(example('table'));
      await tab.button('Source').click();
      await tab.page.locator('.cm-content').waitFor();
      const unnamed = /^\s*- (button|textbox|slider|spinbutton|combobox|switch|application)(?! ")/m;
      assert.doesNotMatch(await tab.page.locator('body').ariaSnapshot(), unnamed);
      assert.ok((await tab.canvas.boundingBox())!.width >= 560);

      const controls = 'button, input, select, summary, .viewport canvas, .cm-content';
      const total = await tab.page.locator(`:is(${controls}):visible:not(:disabled)`).count();
      assert.ok(total > 30);
      for (let i = 0; i < total + 3; i++) {
        await tab.page.keyboard.press('Tab');
        await tab.page.evaluate(() => {
          const { left, right, top } = document.activeElement!.getBoundingClientRect();
          const onScreen = left >= 0 && right <= innerWidth && top < innerHeight;
          document.activeElement!.toggleAttribute('data-reached', onScreen);
        });
      }
      const missed = tab.page.locator(`:is(${controls}):visible:not(:disabled, [data-reached])`);
      assert.deepEqual(
        await missed.evaluateAll((all) => all.map((e) => e.ariaLabel ?? e.tagName)),
        [],
      );
    },
    { viewport, hasTouch: viewport.width < 1100 },
  );
}
