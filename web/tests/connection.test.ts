import assert from 'node:assert/strict';
import { pageTest, PLAIN_HOST } from './support/browser';
import { assertNear, becomes, comesToMatch } from './support/expect';
import { BLOCK } from './support/files';
import { gap } from './support/projection';
import { Relay } from './support/relay';
import { createSession, readSession, sessionNames, setNumber } from './support/server';
import { Tab } from './support/tab';

const expectedErrors = /net::ERR_|status of 50[234]/;

/** A test of a tab that has BLOCK open through a relay. */
function relayTest(name: string, run: (tab: Tab, relay: Relay) => Promise<void>) {
  pageTest(
    name,
    async (tab) => {
      const relay = await Relay.start(tab.server.url);
      try {
        await tab.join((await createSession(tab.server, BLOCK)).sessionId, relay.url);
        await becomes(() => tab.connection(), 'Connected');
        await run(tab, relay);
      } finally {
        await tab.page.close();
        relay.close();
      }
    },
    { expectedErrors },
  );
}

relayTest('edits made during a drop wait, and then apply once and in order', async (tab, relay) => {
  await tab.typeSource('');
  relay.cut('refuse');
  await becomes(() => tab.connection(), 'Reconnecting…');
  await tab.enter('width', '50');
  await tab.enter('width', '60');
  await tab.typeSource('// offline');
  await comesToMatch(() => tab.text('.outage'), /3 edits will be sent/);
  await setNumber(tab.server, tab.sessionId, 'height', 33);
  relay.loseAnswerTo('SetParameters');
  relay.cut('pass');

  const { values, shape } = await tab.revision(5);
  assert.deepEqual([values, shape?.source], [{ width: 60, height: 33 }, `${BLOCK}// offline`]);
  assert.equal(relay.lostAnswers, 1);
  await becomes(() => tab.connection(), 'Connected');
  await becomes(() => tab.shown('height'), 33);
});

relayTest('an edit that waits behind a proxy can be cancelled', async (tab, relay) => {
  relay.cut(503);
  await tab.enter('width', '50');
  await comesToMatch(() => tab.text('.job'), /Waiting for the server/);
  await tab.button('Cancel').click();
  await becomes(() => tab.shown('width'), 40);
  relay.cut('pass');
  await tab.enter('height', '21');
  assert.deepEqual((await tab.revision(2)).values, { width: 40, height: 21 });
});

relayTest(
  'an example is kept by an edit that lands after the tab has left it',
  async (tab, relay) => {
    await tab.button('Sessions').click();
    await tab.button('Table').click();
    await becomes(() => tab.shown('height'), 75);
    relay.cut('refuse');
    await tab.enter('height', '50');
    const { sessionId } = tab;
    await tab.page.goBack();
    await becomes(() => tab.count('.parameter'), 0);
    relay.cut('pass');
    await becomes(async () => (await sessionNames(tab.server)).includes('Table'), true);
    assert.equal((await readSession(tab.server, sessionId)).values.height, 50);
  },
);

relayTest('a drag and an edit get past half-open connections', async (tab, relay) => {
  const at = await tab.projector();
  await tab.pull(at(20, 15, 20), at(20, 15, 24));
  relay.stall('swallow');
  await tab.moveTo(at(20, 15, 28));
  await tab.page.mouse.up();
  await tab.enter('width', '50');
  await becomes(() => tab.connection(), 'Reconnecting…');
  relay.behaviour = 'pass';
  const { values } = await tab.revision(3);
  assertNear(values.height, 28, 0.01);
  assert.equal(values.width, 50);
  await becomes(() => tab.covers(at(45, 15, 27)), [true]);
});

relayTest('a watch that falls silent is opened again', async (tab, relay) => {
  relay.stall('pass');
  await setNumber(tab.server, tab.sessionId, 'width', 77);
  await becomes(() => tab.shown('width'), 77);
  await becomes(() => tab.connection(), 'Connected');
});

pageTest(
  'a sleep or a new network replaces the watch, and no network is called offline',
  async (tab) => {
    let watches = 0;
    tab.page.on('request', (request) => request.url().endsWith('/Watch') && watches++);
    await tab.open(BLOCK);
    assert.equal(watches, 1);
    // Nothing is wrong with the stream, so only the jump of the clock can explain another.
    await tab.page.evaluate('{ const { now } = Date; Date.now = () => now() + 3600_000; }');
    await becomes(() => watches, 2);

    await tab.page.context().setOffline(true);
    await becomes(() => tab.connection(), 'Offline');
    await setNumber(tab.server, tab.sessionId, 'width', 77);
    await tab.page.context().setOffline(false);
    await becomes(() => tab.shown('width'), 77);
    await becomes(() => tab.connection(), 'Connected');
  },
  { expectedErrors },
);

pageTest(
  'a drag outlives a killed server, and so does a release made while it is down',
  async (tab) => {
    await tab.open(BLOCK);
    await tab.enter('width', '50');
    await tab.revision(2);
    const at = await tab.projector();
    await tab.pull(at(20, 15, 20), at(20, 15, 24));
    await tab.server.kill();
    await becomes(() => tab.connection(), 'Reconnecting…');
    await tab.moveTo(at(20, 15, 26));
    await tab.server.restart();
    assertNear(gap(await tab.solved(), at(20, 15, 26)), 0, 0.5);
    await becomes(() => tab.shown('height'), 26);
    assert.equal(await tab.count('.other-drag'), 0);

    await tab.server.kill();
    await tab.page.mouse.up();
    await tab.server.restart();
    const { values } = await tab.revision(3);
    assertNear(values.height, 26, 0.01);
    assertNear(values.width, 50, 0.01);
    await tab.button('Undo').click();
    assert.deepEqual((await tab.revision(4)).values, { width: 50, height: 20 });
    assert.equal(await tab.count('.toast'), 0);
  },
  { server: {}, expectedErrors },
);

pageTest(
  'eight visible tabs on plain http each see changes and drag',
  async (first) => {
    const { server } = first;
    const url = server.url.replace('127.0.0.1', PLAIN_HOST);
    const tabs: Tab[] = [];
    while (tabs.length < 8) {
      const tab = tabs.length ? new Tab(await first.page.context().newPage(), server) : first;
      await tab.join((await createSession(server, BLOCK)).sessionId, url);
      tabs.push(tab);
    }
    for (const [i, tab] of tabs.entries()) {
      assert.deepEqual(await tab.page.evaluate(() => [document.hidden, isSecureContext]), [
        false,
        false,
      ]);
      await setNumber(server, tab.sessionId, 'width', 41 + i);
    }
    for (const [i, tab] of tabs.entries()) await becomes(() => tab.shown('width'), 41 + i);

    // The first tab was used longest ago, so it polls.
    const { sessionId } = first;
    const { dragId } = await server.api.drags.beginDrag({ object: { sessionId } });
    await server.api.drags.moveDrag({ sessionId, dragId, values: { height: 31 } });
    await becomes(() => first.texts('.holder'), ['anonymous']);
    assert.equal(await first.shown('height'), 31);
    await server.api.drags.endDrag({ sessionId, dragId, cancel: true });
    await becomes(() => first.shown('height'), 20);

    for (const tab of tabs) {
      // Headless Chromium paints a covered window once a second. The others stay visible.
      await tab.page.bringToFront();
      const at = await tab.projector();
      await tab.drag(at(20, 15, 20), at(20, 15, 26));
      assertNear((await tab.revision(3)).values.height, 26, 0.05);
      assert.equal(await tab.connection(), 'Connected');
    }
  },
  { server: { flags: ['--allow-host', PLAIN_HOST] }, viewport: { width: 700, height: 420 } },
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
  await setNumber(tab.server, tab.sessionId, 'width', 77);
  assert.equal(await tab.shown('width'), 40);
  await setHidden(false);
  await becomes(() => tab.shown('width'), 77);
  assert.deepEqual(watches, ['opened', 'closed', 'opened']);
});
