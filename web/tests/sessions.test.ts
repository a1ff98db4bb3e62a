import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { pageTest } from './support/browser';
import { becomes, comesToMatch } from './support/expect';
import { BLOCK } from './support/files';
import { example, ROOT, startServer } from './support/server';

pageTest(
  'the gallery draws every example, and one opens as a session in the address',
  async (tab) => {
    await tab.page.goto(tab.server.url);
    const files = readdirSync(`${ROOT}examples`).filter((name) =>
      /(?<!corner-touch)\.scad$/.test(name),
    );
    assert.ok(files.length >= 6);
    await becomes(() => tab.count('.example canvas.painted'), files.length);
    const coverage = await tab.page
      .locator('.example canvas')
      .evaluateAll((all: HTMLCanvasElement[]) =>
        all.map((canvas) => {
          const { data } = canvas.getContext('2d')!.getImageData(0, 0, canvas.width, canvas.height);
          return data.filter((byte, i) => i % 4 === 3 && byte > 0).length / (data.length / 4);
        }),
      );
    assert.ok(
      coverage.every((share) => share > 0.03 && share < 0.9),
      coverage.join(),
    );

    await tab.button('Table').press('Enter');
    await tab.ready();
    assert.equal((await tab.session()).shape?.source, example('table'));
    await tab.enter('height', '50');
    await tab.revision(2);
    await tab.page.reload();
    await becomes(() => tab.shown('height'), 50);

    await tab.button('Examples').click();
    await tab.page.keyboard.press('Escape');
    await tab.button('Examples').click();
    await tab.button('Plate').click();
    await becomes(() => tab.text('.file-name'), 'plate.scad');
    await tab.page.goBack();
    await becomes(() => tab.shown('height'), 50);
  },
);

pageTest('a session that is deleted during a drag leaves no drag on show', async (tab) => {
  await tab.open(BLOCK);
  const at = await tab.projector();
  await tab.pull(at(20, 15, 20), at(20, 15, 25));
  await becomes(() => tab.shown('height'), 25);
  await tab.server.api.sessions.deleteSession({ sessionId: tab.sessionId });
  await tab.moveTo(at(20, 15, 27));
  await comesToMatch(() => tab.text('.banner'), /This session is gone/);
  await becomes(() => tab.count('.drag, .other-drag'), 0);
  assert.equal(await tab.shown('height'), 20);
});

pageTest('an unknown session is said to be gone', async (tab) => {
  await tab.page.goto(`${tab.server.url}?session=unknown`);
  await comesToMatch(() => tab.text('.banner'), /This session is gone/);
  await tab.button('Browse the examples').click();
  assert.ok(await tab.button('Table').isVisible());
});

pageTest(
  'after the server restarts, the shape reopens with its last values',
  async (tab) => {
    tab.server = await startServer();
    try {
      await tab.open(BLOCK, 'block.scad');
      await tab.enter('width', '66');
      await tab.revision(2);
      const lost = tab.sessionId;
      await tab.server.stop();
      await comesToMatch(() => tab.text('.banner'), /cannot be reached/);
      assert.ok(await tab.field('width').isDisabled());

      tab.server = await startServer(Number(new URL(tab.server.url).port));
      await comesToMatch(() => tab.text('.banner'), /This session is gone/);
      await tab.page.reload();
      await tab.button('Reopen').click();
      await tab.ready();
      assert.notEqual(tab.sessionId, lost);
      const { shape, values } = await tab.session();
      assert.deepEqual([shape?.fileName, shape?.source], ['block.scad', BLOCK]);
      assert.deepEqual(values, { width: 66, height: 20 });
    } finally {
      await tab.page.close();
      await tab.server.stop();
    }
  },
  { expectedErrors: /net::ERR_/ },
);

pageTest('a hidden tab closes its stream, and catches up when it is shown', async (tab) => {
  const watches: string[] = [];
  tab.page.on('request', (r) => r.url().endsWith('/Watch') && watches.push('opened'));
  tab.page.on('requestfailed', (r) => r.url().endsWith('/Watch') && watches.push('closed'));
  // Headless Chromium never hides a tab by itself.
  const setHidden = (value: boolean) =>
    tab.page.evaluate((value) => {
      Object.defineProperty(document, 'hidden', { value, configurable: true });
      document.dispatchEvent(new Event('visibilitychange'));
    }, value);
  await tab.open(BLOCK);
  await setHidden(true);
  await becomes(() => watches, ['opened', 'closed']);
  await tab.server.api.sessions.setParameters({
    object: { sessionId: tab.sessionId },
    values: { width: { kind: { case: 'number', value: 77 } } },
  });
  assert.equal(await tab.shown('width'), 40);
  await setHidden(false);
  await becomes(() => tab.shown('width'), 77);
  assert.deepEqual(watches, ['opened', 'closed', 'opened']);
});
