import assert from 'node:assert/strict';
import { pageTest } from './support/browser';
import { assertNear, becomes, comesToMatch, eventually } from './support/expect';
import { BLOCK, temporaryFile } from './support/files';
import type { Tab } from './support/tab';

const markedLines = (tab: Tab, severity: string) =>
  tab.page
    .locator('.cm-line')
    .evaluateAll(
      (lines, marks) => lines.flatMap((line, i) => (line.querySelector(marks) ? [i + 1] : [])),
      `.cm-lintRange-${severity}, .cm-lintPoint-${severity}`,
    );

pageTest(
  'typing rebuilds the shape and keeps edited values, and undo takes the text back',
  async (tab) => {
    await tab.open(BLOCK);
    await tab.enter('width', '50');
    await tab.typeSource('translate([0, 0, 30]) cube(5);');
    await comesToMatch(() => tab.text('.measures'), /50 × 30 × 35 mm/);
    await tab.button('Undo').click();
    await becomes(() => tab.editorText(), BLOCK);
  },
);

pageTest('an error is marked at its line, and the last good shape stays', async (tab) => {
  await tab.open(BLOCK);
  await tab.typeSource('sphere(r = );');
  await becomes(() => markedLines(tab, 'error'), [4]);
  assert.match(await tab.text('.diagnostic.error'), /^shape.scad:4/);
  const at = await tab.projector();
  await tab.drag(at(20, 15, 20), at(20, 15, 26));
  assertNear((await tab.revision(2)).values.height, 26, 0.01);

  await tab.page.locator('.diagnostic.error').click();
  await tab.page.keyboard.type('2');
  assert.equal((await tab.revision(3)).shape?.source, `${BLOCK}sphere(r = 2);`);
  await becomes(() => tab.count('.diagnostic, .cm-lintRange-error'), 0);
});

pageTest('warnings are marked, and echoes are listed', async (tab) => {
  await tab.open('echo("hello");\ncube(10);\ncube(5, colour = 3);');
  await tab.page.keyboard.press('e');
  await becomes(() => markedLines(tab, 'warning'), [3]);
  assert.match(await tab.text('.diagnostic.echo'), /hello/);
});

pageTest(
  "faulty text outlasts another tab's edit and a reload, until it is reverted",
  async (tab) => {
    await tab.open(BLOCK);
    const other = await tab.secondTab();
    await tab.typeSource('mine(');
    await tab.page.locator('.diagnostic.error').waitFor();
    await other.typeSource('translate([0, 0, 30]) cube(5);\n', 'Home');
    await comesToMatch(() => tab.text('.measures'), /× 35 mm/);
    const theirs = `translate([0, 0, 30]) cube(5);\n${BLOCK}`;
    await becomes(() => tab.editorText(), `${theirs}mine(`);

    await tab.page.reload();
    await tab.page.locator('.diagnostic.error').waitFor();
    await becomes(() => tab.editorText(), `${theirs}mine(`);
    await tab.button('Revert').click();
    await becomes(() => tab.editorText(), theirs);
  },
);

pageTest('a dropped file is sent untouched, and can be dragged', async (tab) => {
  const bytes = Buffer.from(`\ufeff// café\r\n${BLOCK.replaceAll('\n', '\r\n')}`, 'utf16le');
  await tab.page.goto(tab.server.url);
  await tab.button('Account').waitFor();
  const sent = tab.page.waitForRequest(/CreateSession$/);
  await tab.drop(temporaryFile('My Block.SCAD', bytes));
  assert.ok((await sent).postDataBuffer()?.includes(bytes));
  await tab.ready();
  assert.equal(await tab.sessionName(), 'My Block.SCAD');
  const at = await tab.projector();
  await tab.drag(at(40, 15, 1), at(50, 15, 1));
  assertNear((await tab.revision(2)).values.width, 50, 0.01);

  await tab.typeSource('// end\n');
  assert.match((await tab.revision(3)).shape!.source, /café\r\n.*\/\/ end\r\n$/s);
});

pageTest(
  'a dropped file with an error opens in the editor, and builds once it is mended',
  async (tab) => {
    await tab.open(BLOCK);
    await tab.drop(
      temporaryFile('broken.scad', Buffer.from('// café\nsize = 5;\ncube(size +);', 'latin1')),
    );
    await becomes(() => markedLines(tab, 'error'), [3]);
    assert.equal(await tab.editorText(), '// café\nsize = 5;\ncube(size +);');
    assert.equal(await tab.sessionName(), 'broken.scad');

    await tab.page.locator('.diagnostic.error').click();
    await tab.page.keyboard.type('1');
    await comesToMatch(() => tab.text('.measures'), /6 × 6 × 6 mm/);
    assert.equal((await tab.session()).shape?.fileName, 'broken.scad');
    await eventually(async () =>
      assert.deepEqual(await tab.covers((await tab.projector())(3, 3, 6)), [true]),
    );
  },
);

pageTest('the picker opens a file, and a wrong one leaves the shape as it was', async (tab) => {
  await tab.page.goto(tab.server.url);
  await tab.pick('Open files', temporaryFile('picked.scad', BLOCK));
  await tab.ready();

  await tab.drop(temporaryFile('notes.txt', 'Dear reader'));
  await comesToMatch(() => tab.text('.toasts'), /Cannot open notes.txt.*\.scad/);
  await tab.drop(temporaryFile('huge.scad', ' '.repeat(3 * 2 ** 20)));
  await comesToMatch(() => tab.text('.toasts'), /Cannot open huge.scad.*2 MiB/);
  assert.equal(await tab.sessionName(), 'picked.scad');
});

pageTest('downloads have the new values', async (tab) => {
  await tab.open(BLOCK, 'block.scad');
  await tab.enter('width', '55');
  const source = await tab.download('OpenSCAD source');
  assert.deepEqual(
    [source.name, String(source.content)],
    ['block.scad', BLOCK.replace('40', '55')],
  );

  const obj = await tab.download('OBJ');
  const xs = [...String(obj.content).matchAll(/^v (\S+)/gm)].map((match) => Number(match[1]));
  assert.deepEqual([obj.name, xs.length, Math.max(...xs)], ['block.obj', 8, 55]);

  const stl = await tab.download('STL');
  assert.deepEqual(
    [stl.name, stl.content.readUInt32LE(80), stl.content.length],
    ['block.stl', 12, 684],
  );
});

pageTest('markup in names, descriptions and errors stays text', async (tab) => {
  const markup = (place: string) => `<u>${place}</u>`;
  await tab.open(
    `/* [${markup('group')}] */
// ${markup('description')}
size = 10;
word = "${markup('value')}";
kind = 1;  // [1:${markup('choice')}, 2:other]
echo("${markup('echo')}");
cube(size);
`,
    '<u>name.scad',
  );
  await tab.button('Source').click();
  await tab.page.locator('.cm-content').waitFor();
  assert.equal(await tab.sessionName(), '<u>name.scad');
  assert.equal(await tab.text('summary'), markup('group'));
  assert.equal(await tab.text('.parameter p'), markup('description'));
  assert.equal(await tab.field('word').inputValue(), markup('value'));
  assert.equal(await tab.field('kind').inputValue(), markup('choice'));
  assert.match(await tab.text('.diagnostic.echo'), /<u>echo<\/u>/);

  await tab.typeSource(`assert(false, "${markup('error')}");`);
  await comesToMatch(() => tab.text('.diagnostic.error'), /<u>error<\/u>/);
  await tab.page.locator('.cm-lint-marker-error').hover();
  assert.match(await tab.text('.cm-tooltip-lint'), /<u>error<\/u>/);
  await tab.drop(temporaryFile('<u>file.txt', '('));
  await comesToMatch(() => tab.text('.toasts'), /<u>file.txt/);
  assert.equal(await tab.count('u'), 0);
});
