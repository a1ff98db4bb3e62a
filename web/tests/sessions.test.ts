import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { pageTest } from './support/browser';
import { becomes, comesToMatch } from './support/expect';
import { BLOCK, temporaryFile } from './support/files';
import { createSession, example, readSession, ROOT, sessionNames } from './support/server';
import type { Tab } from './support/tab';

const OWN_SERVER = { server: {} };
const listed = (tab: Tab) => tab.texts('.sessions a');

pageTest(
  'the gallery draws every example, and one opens as a session in the address',
  async (tab) => {
    await tab.page.goto(tab.server.url);
    const files = readdirSync(`${ROOT}examples`).filter((name) =>
      /(?<!corner-touch)\.(scad|glb)$/.test(name),
    );
    assert.ok(files.length >= 6);
    // The page adds a cage of its own.
    await becomes(() => tab.count('.example canvas.painted'), files.length + 1);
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

    await tab.button('Sessions').click();
    await tab.page.keyboard.press('Escape');
    await tab.button('Sessions').click();
    await tab.button('Plate').click();
    await becomes(() => tab.sessionName(), 'Plate');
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
  await tab.button('Go to the sessions').click();
  assert.ok(await tab.button('Table').isVisible());
});

pageTest(
  'an example joins the list only once it is edited or kept, and a file never replaces it',
  async (tab) => {
    const open = async (title: string) => {
      await tab.button(title).click();
      await becomes(() => tab.sessionName(), title);
      await tab.ready();
    };
    await tab.page.goto(tab.server.url);
    await open('Lamp');
    await tab.button('Sessions').click();
    await open('Plate');
    assert.deepEqual(await sessionNames(tab.server), []);
    await tab.button('Keep').click();
    await becomes(() => sessionNames(tab.server), ['Plate']);

    await tab.button('Sessions').click();
    await open('Table');
    const table = tab.sessionId;
    await tab.enter('height', '50');
    await becomes(() => sessionNames(tab.server), ['Table', 'Plate']);
    await becomes(() => tab.count('.standing *'), 0);

    await tab.drop(temporaryFile('block.scad', BLOCK));
    await becomes(() => tab.sessionName(), 'block.scad');
    assert.equal((await readSession(tab.server, table)).shape?.source, example('table'));
    await tab.button('Sessions').click();
    await becomes(() => listed(tab), ['block.scad', 'Table', 'Plate']);
  },
  OWN_SERVER,
);

pageTest(
  'the list pages, searches, renames, duplicates, deletes and opens',
  async (tab) => {
    for (let i = 0; i < 9; i++) await createSession(tab.server, BLOCK, `part ${i}`);
    const names = await sessionNames(tab.server);
    await tab.page.goto(tab.server.url);
    await becomes(() => listed(tab), names.slice(0, 8));
    assert.match(
      await tab.text('.sessions li:first-child time'),
      /^Edited (just now|\d minutes? ago)$/,
    );
    await tab.button('Older').click();
    await becomes(() => listed(tab), names.slice(8));

    await tab.button(`Delete ${names[8]}`).click();
    await tab.button('Cancel').click();
    assert.deepEqual(await sessionNames(tab.server), names);
    await tab.button(`Delete ${names[8]}`).click();
    await tab.button('Delete').click();
    await becomes(() => listed(tab), names.slice(0, 8));
    assert.deepEqual(await sessionNames(tab.server), names.slice(0, 8));

    const markup = '<u>Shelf</u> 100%';
    await tab.button('Rename part 4').click();
    await tab.enter('Name', 'x'.repeat(300));
    await comesToMatch(() => tab.text('dialog .problem'), /255/);
    await tab.enter('Name', markup);
    await tab.button(`Duplicate ${markup}`).click();
    await tab.field('Search sessions').fill('SHELF');
    await becomes(() => listed(tab), [`${markup} (copy)`, markup]);
    await tab.button(`Delete ${markup}`).click();
    assert.match(await tab.text('dialog'), /<u>Shelf/);
    assert.equal(await tab.count('u'), 0);
    await tab.page.keyboard.press('Escape');

    await tab.page.getByRole('link', { name: markup, exact: true }).click();
    await tab.ready();
    assert.equal(await tab.page.title(), `${markup} · Pliant`);
    const other = await tab.secondTab();
    await tab.enter('Session name', 'Bench');
    await becomes(() => other.sessionName(), 'Bench');
    await tab.button('Sessions').click();
    await comesToMatch(async () => (await listed(tab)).join(), /^<u>Shelf<\/u> 100% \(copy\)$/);
  },
  OWN_SERVER,
);

pageTest(
  'files are added, downloaded and removed, and go through export and import',
  async (tab) => {
    const bytes = randomBytes(5 * 2 ** 20 + 17);
    await tab.open(BLOCK, 'block.scad');
    await tab.enter('width', '66');
    await tab.button('Files').click();
    await tab.pick(
      'Add files',
      temporaryFile('<u>scan.bin', bytes),
      temporaryFile('empty.txt', ''),
    );
    await becomes(() => tab.texts('dialog li .grow'), ['<u>scan.bin', 'empty.txt']);
    await tab.drop(temporaryFile('gear.scad', 'cube(1);'));
    await tab.button('Remove empty.txt').click();
    await becomes(() => tab.texts('dialog li .grow'), ['<u>scan.bin', 'gear.scad']);
    assert.equal(await tab.count('u'), 0);
    await tab.button('Close').click();

    const original = tab.sessionId;
    const exported = await tab.download('Whole session');
    assert.match(exported.name, /\.pliant$/);
    await tab.button('Sessions').click();
    await tab.pick(
      'Import a session',
      temporaryFile('cut.pliant', exported.content.subarray(0, 9000)),
    );
    await comesToMatch(() => tab.text('.toasts'), /Cannot open cut.pliant/);

    // Holding the third piece back leaves the bar on show.
    let [pieces, release] = [0, () => {}];
    const held = new Promise<void>((resolve) => (release = resolve));
    await tab.page.route('**/Upload', async (route) => {
      if (++pieces === 3) await held;
      await route.continue();
    });
    await tab.pick('Import a session', temporaryFile(exported.name, exported.content));
    await comesToMatch(() => tab.text('.job'), /Uploading block.*64 KiB of 5 MiB/s);
    assert.equal(await tab.page.getByRole('progressbar').getAttribute('aria-valuenow'), '1');
    release();
    await becomes(() => tab.sessionId !== original, true);
    await becomes(() => tab.shown('width'), 66);
    await tab.button('Files').click();
    assert.ok((await tab.saved('Download <u>scan.bin')).content.equals(bytes));
  },
);

pageTest(
  'a shape that a lowered limit forbids says so, and its source can mend it',
  async (tab) => {
    await tab.open('for (i = [1:6]) translate([2 * i, 0, 0]) cube(1);');
    await tab.server.restart('--limit', 'primitives=5', '--limit', 'upload_bytes=1024');
    await comesToMatch(() => tab.text('.banner'), /cannot be built.*primitives/s);
    await tab.account('Server limits');
    await comesToMatch(() => tab.text('dialog li:has-text("upload_bytes") .figure'), /^1 KiB$/);
    await tab.button('Close').click();
    await tab.button('Files').click();
    await tab.pick('Add files', temporaryFile('large.bin', randomBytes(2000)));
    await comesToMatch(() => tab.text('.toast.error'), /upload_bytes/);
    await tab.button('Close').click();

    await tab.button('Edit the source').click();
    await tab.field('OpenSCAD program').fill('cube(7);');
    await comesToMatch(() => tab.text('.measures'), /7 × 7 × 7 mm/);
    await becomes(() => tab.text('.banner'), '');
  },
  { ...OWN_SERVER, expectedErrors: /net::ERR_|status of 503/ },
);

pageTest('a long job shows its stage, and Cancel leaves the shape as it was', async (tab) => {
  await tab.open(`dents = 1;
difference() {
  cube(100);
  for (i = [1:dents]) translate([i / 9, 0, 50 + i / 11]) sphere(20, $fn = dents > 1 ? 90 : 8);
}`);
  await tab.enter('dents', '400');
  await comesToMatch(() => tab.text('.job .stage'), /\w/);
  assert.ok(await tab.page.getByRole('progressbar').isVisible());
  await tab.button('Cancel').click();
  await becomes(() => tab.count('.job'), 0);
  await becomes(() => tab.shown('dents'), 1);
  await tab.typeSource('// edited');
  assert.deepEqual((await tab.revision(2)).values, { dents: 1 });
});
