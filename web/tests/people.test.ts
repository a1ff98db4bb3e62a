import assert from 'node:assert/strict';
import { pageTest, PLAIN_HOST } from './support/browser';
import { assertNear, becomes, comesToMatch } from './support/expect';
import { BLOCK } from './support/files';
import { createSession } from './support/server';
import type { Tab } from './support/tab';

const present = (tab: Tab) =>
  tab.page.locator('.presence li').evaluateAll((all) => all.map((item) => item.ariaLabel));

const background = (tab: Tab, selector: string) =>
  tab.page
    .locator(selector)
    .filter({ visible: true })
    .evaluate((e) => getComputedStyle(e).backgroundColor);

pageTest(
  'a guest has one name in all tabs, and others see it change and leave',
  async (tab, newcomer) => {
    await tab.open(BLOCK);
    const guest = await newcomer();
    await guest.join(tab.sessionId);
    const twin = await guest.secondTab();
    const name = (await twin.page.locator('.studio .account .avatar').getAttribute('title'))!;
    assert.match(name, /^Guest \d{4}$/);
    await becomes(() => present(tab), [name]);

    await guest.account('Change your name');
    await guest.enter('Name', 'é'.repeat(40));
    await comesToMatch(() => guest.text('dialog .problem'), /64 bytes/);
    await guest.enter('Name', '<u>Zoë</u>');
    await becomes(() => present(tab), ['<u>Zoë</u>']);
    await twin.button('Account').click();
    assert.equal(await twin.text('.studio .who'), '<u>Zoë</u>');
    assert.equal((await tab.count('u')) + (await twin.count('u')), 0);
    await guest.page.context().close();
    await becomes(() => present(tab), []);
  },
);

pageTest(
  'two people drag at once, a clash names the holder, and each undoes their own',
  async (first, newcomer) => {
    const second = await newcomer();
    await first.open(BLOCK);
    await second.join(first.sessionId);
    await first.rename('<u>first');
    await second.rename('second');
    const at = await first.projector();
    await first.pull(at(20, 15, 20), at(20, 15, 26));
    await becomes(() => second.shown('height'), 26);

    await second.field('height slider').press('ArrowRight');
    await comesToMatch(() => second.text('.toast.error'), /<u>first/);
    await becomes(() => second.shown('height'), 26);
    await second.pull(at(40, 15, 13), at(50, 15, 13));
    await comesToMatch(
      () => second.text('.readout'),
      /^width\s+50\s.*<u>first is dragging height\.$/s,
    );
    for (const [tab, other, holds] of [
      [first, 'second', 'width'],
      [second, '<u>first', 'height'],
    ] as const) {
      await becomes(() => tab.texts('.other-drag, .holder'), [other, other]);
      assert.deepEqual(await tab.texts('[data-held] label'), [holds]);
      const color = await background(tab, `.presence li[aria-label="${other}"] .avatar`);
      assert.equal(await background(tab, '.other-drag .tag'), color);
      assert.equal(await background(tab, '.holder'), color);
      assert.equal(await tab.count('u'), 0);
    }
    assert.equal(await background(first, '.account .avatar'), await background(second, '.holder'));
    assert.notEqual(await background(first, '.holder'), await background(second, '.holder'));

    await first.page.mouse.up();
    await first.revision(2);
    await second.page.mouse.up();
    await second.revision(3);
    await first.button('Undo').click();
    const { values } = await first.revision(4);
    assert.equal(values.height, 20);
    assertNear(values.width, 50, 0.05);
    await becomes(() => first.button('Undo').isDisabled(), true);
    assert.ok(await second.button('Undo').isEnabled());
  },
);

/** Holds the tab's next PutShape back while `meanwhile` runs, so that the two edits cross. */
async function crossing(tab: Tab, type: () => Promise<void>, meanwhile: () => Promise<unknown>) {
  const crossed = new Promise<void>((resolve, reject) => {
    const hold = tab.page.route(
      '**/PutShape',
      (route) =>
        meanwhile()
          .then(() => route.continue())
          .then(resolve, reject),
      { times: 1 },
    );
    hold.then(type).catch(reject);
  });
  await crossed;
}

pageTest(
  "edits of the source that cross are merged, and a clash waits for the user's choice",
  async (first, newcomer) => {
    const second = await newcomer();
    await first.open(BLOCK);
    await second.join(first.sessionId);
    const cross = (mine: string, theirs: string, where: 'Home' | 'End', revision: number) =>
      crossing(
        first,
        () => first.typeSource(mine),
        async () => {
          await second.typeSource(theirs, where);
          await second.revision(revision);
        },
      );
    const settlesAs = async (revision: number, source: string) => {
      assert.equal((await first.revision(revision)).shape?.source, source);
      for (const tab of [first, second]) await becomes(() => tab.editorText(), source);
    };

    await cross('// a\n', '// b\n', 'Home', 2);
    const merged = `// b\n${BLOCK}// a\n`;
    await settlesAs(3, merged);

    await cross('// mine\n', '// theirs\n', 'End', 4);
    await first.page.locator('.clash').waitFor();
    assert.equal(await first.editorText(), `${merged}// mine\n`);
    await second.typeSource('// c\n', 'Home');
    assert.equal((await second.revision(5)).shape?.source, `// c\n${merged}// theirs\n`);
    await first.button('Keep my lines').click();
    const kept = `// c\n${merged}// mine\n`;
    await settlesAs(6, kept);

    await cross('// dropped', '// stays', 'End', 7);
    await first.button('Take their text').click();
    await settlesAs(7, `${kept}// stays`);
  },
);

pageTest("undo in the editor leaves other people's typing alone", async (first, newcomer) => {
  const second = await newcomer();
  await first.open(BLOCK);
  await second.join(first.sessionId);
  await first.typeSource('// mine');
  await first.revision(2);
  await second.typeSource('// theirs\n', 'Home');
  await becomes(() => first.editorText(), `// theirs\n${BLOCK}// mine`);
  await first.page.keyboard.press('Control+z');
  assert.equal((await first.revision(4)).shape?.source, `// theirs\n${BLOCK}`);
});

pageTest(
  'the link is copied, with or without a secure context',
  async (tab) => {
    for (const url of [tab.server.url, tab.server.url.replace('127.0.0.1', PLAIN_HOST)]) {
      await tab.join((await createSession(tab.server, BLOCK)).sessionId, url);
      await tab.button('Share').click();
      await tab.button('Copy').click();
      await tab.button('Copied').waitFor();
      await tab.button('Close').click();
      await tab.field('Session name').fill('');
      await tab.page.keyboard.press('Control+v');
      assert.equal(await tab.sessionName(), tab.page.url());
      await tab.page.keyboard.press('Escape');
    }
  },
  { server: { flags: ['--allow-host', PLAIN_HOST] } },
);
