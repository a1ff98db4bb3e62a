import assert from 'node:assert/strict';
import { pageTest } from './support/browser';
import { assertNear, becomes, comesToMatch, eventually } from './support/expect';
import { BLOCK, brokenCube, temporaryFile, temporaryTree } from './support/files';
import { example } from './support/server';
import type { Tab } from './support/tab';

const faults = async (tab: Tab) =>
  (await tab.texts('.health dl [data-faulty]')).map((row) => row.replace(/\s+/g, ' '));
const paths = async (tab: Tab) => (await tab.session()).files.map(({ path }) => path);

async function opened(tab: Tab, name: string): Promise<void> {
  await becomes(() => tab.sessionName(), name);
  await tab.ready();
}

pageTest('a box that is rounded by hull drags like any other', async (tab) => {
  await tab.open(example('rounded-box'));
  const at = await tab.projector();
  await tab.drag(at(0, -28.5, 36), at(0, -28.5, 48));
  assertNear((await tab.revision(2)).values.height, 48, 0.05);
  assert.equal(await tab.text('.health-summary'), 'No faults');
});

pageTest('a mesh shows its faults, and its repair is one shared edit to undo', async (tab) => {
  await tab.open(BLOCK);
  await tab.button('Source').click();
  await tab.pick('Open', temporaryFile('<u>Cube.OFF', brokenCube()));
  await opened(tab, '<u>Cube.OFF');
  assert.match(await tab.text('.file-panel'), /^<u>Cube.OFF\s+A mesh has no parameters/);
  assert.deepEqual(await tab.texts('.parameters, .dragging, .source, u'), []);
  const before = ['Holes 1', 'Boundary edges 4', 'Orientation Mixed', 'Misoriented edges 3'];
  assert.deepEqual(await faults(tab), before);
  assert.doesNotMatch(await tab.text('.measures'), /Volume/);

  const other = await tab.secondTab();
  await tab.button('Repair…').click();
  await tab.field('With at most this many edges').fill('3');
  await tab.button('Repair').click();
  await comesToMatch(() => tab.text('.repaired'), /Turned 1 face over\s+Left: 1 hole, 4 boundary/);
  await tab.button('Repair…').click();
  await tab.button('Repair').click();
  await comesToMatch(() => tab.text('.repaired'), /Filled 1 hole with \d triangles$/);
  await comesToMatch(() => other.text('.measures'), /Volume\s+1,000\s.*No faults/s);

  await tab.button('Undo').click();
  await tab.button('Undo').click();
  await becomes(() => faults(other), before);
  assert.equal(await tab.count('.repaired'), 0);
});

pageTest('a tiny and a huge mesh are drawn in their colour, on both sides', async (tab) => {
  await tab.open(BLOCK);
  // Through the missing top, the back of a far wall is seen.
  const inside = { x: 450, y: 250 };
  const shows = (wanted: (red: number, green: number, blue: number) => boolean) =>
    eventually(async () => {
      const [[red = 0, green = 0, blue = 0] = []] = await tab.colorsAt([inside]);
      assert.ok(wanted(red, green, blue), `The inside is ${red}, ${green}, ${blue}.`);
    });
  for (const size of [1e-9, 1e12]) {
    await tab.drop(temporaryFile(`${size}.off`, brokenCube(size)));
    await opened(tab, `${size}.off`);
    await shows((red, green, blue) => red > 150 && green + blue < 60);
  }
  await tab.field('Colour the backs of faces').check();
  await shows((_, __, blue) => blue > 80);
});

pageTest('a program that needs a library names it, and builds once it is added', async (tab) => {
  const source =
    'include <Lib/std.scad>\nsize = 10;\nassert(ready);\nblock(size);\nimport("logo.off");';
  await tab.open(BLOCK);
  await tab.drop(temporaryFile('model.scad', source));
  await becomes(() => tab.texts('.missing code'), ['Lib/std.scad']);
  await comesToMatch(() => tab.text('.diagnostic.error'), /^model.scad:3/);

  const library = temporaryTree('Lib-master', {
    'std.scad': 'include <parts/block.scad>\nready = true;',
    'parts/block.scad': 'module block(side) {\n  echo("made");\n  cube(side, colour = 1);\n}',
    '.git/HEAD': '',
  });
  await tab.pick('Add a folder', library);
  await comesToMatch(() => tab.text('.measures'), /10 × 10 × 10 mm/);
  assert.deepEqual(await paths(tab), ['Lib/parts/block.scad', 'Lib/std.scad']);
  assert.deepEqual(await tab.texts('p.diagnostic .place'), [
    'Lib/parts/block.scad:2',
    'Lib/parts/block.scad:3',
  ]);
  await becomes(() => tab.count('.cm-lint-marker-warning'), 1);
  await tab.page.locator('button.diagnostic.warning').click();
  assert.equal(await tab.page.locator('.cm-activeLineGutter', { hasText: /\d/ }).innerText(), '5');

  assert.deepEqual(await tab.texts('.missing code'), ['logo.off']);
  const tetrahedron =
    'OFF\n4 4 0\n20 0 0\n30 0 0\n20 5 0\n20 0 5\n3 0 2 1\n3 0 1 3\n3 1 2 3\n3 0 3 2';
  await tab.drop(temporaryFile('LOGO.OFF', tetrahedron));
  await comesToMatch(() => tab.text('.measures'), /30 × 10 × 10 mm/);
  assert.deepEqual([await tab.texts('.missing'), await tab.sessionName()], [[], 'model.scad']);
});

pageTest(
  'a folder opens at the file that is chosen, and a glTF asks for its buffer',
  async (tab) => {
    await tab.open(BLOCK);
    await tab.drop(
      temporaryTree('kit', {
        'short.scad': 'use <lib/peg.scad>\npeg(5);',
        '<u>tall.scad': 'use <lib/peg.scad>\npeg(50);',
        'lib/peg.scad': 'module peg(height) cube([4, 4, height]);',
      }),
    );
    await becomes(
      () => tab.texts('.choices .label'),
      ['<u>tall.scad', 'short.scad', 'lib/peg.scad'],
    );
    await tab.button('<u>tall.scad').click();
    await comesToMatch(() => tab.text('.measures'), /4 × 4 × 50 mm/);
    assert.deepEqual(await paths(tab), ['lib/peg.scad', 'short.scad']);

    const scene = {
      asset: { version: '2.0' },
      scenes: [{ nodes: [0] }],
      nodes: [{ mesh: 0 }],
      meshes: [{ primitives: [{ attributes: { POSITION: 0 } }] }],
      accessors: [{ bufferView: 0, componentType: 5126, count: 3, type: 'VEC3' }],
      bufferViews: [{ buffer: 0, byteLength: 36 }],
      buffers: [{ uri: 'data/<u>sail.bin', byteLength: 36 }],
    };
    await tab.drop(temporaryFile('sail.gltf', JSON.stringify(scene)));
    await becomes(() => tab.texts('dialog code'), ['data/<u>sail.bin']);
    const corners = new Uint8Array(Float32Array.of(0, 0, 0, 1, 0, 0, 0, 1, 0).buffer);
    await tab.pick('Add files', temporaryFile('<u>sail.bin', corners));
    await opened(tab, 'sail.gltf');
    assert.equal((await tab.session()).shape?.measures?.faces, 1);
  },
);

pageTest('presets are saved, loaded, chosen, removed and downloaded', async (tab) => {
  await tab.open(BLOCK, 'block.scad');
  await tab.enter('width', '55');
  await tab.button('Presets').click();
  await tab.enter('Name of the preset', '<u>Wide');
  await becomes(() => tab.texts('dialog li'), ['<u>Wide']);
  await tab.pick('Load a .json', temporaryFile('package.json', '{"name": "other"}'));
  await comesToMatch(() => tab.text('.toast.error'), /package.json holds no presets/);
  const parameterSets = { Tall: { height: '44' }, Spare: {} };
  await tab.pick('Load a .json', temporaryFile('any.JSON', JSON.stringify({ parameterSets })));
  await tab.button('Remove Spare').click();
  await becomes(() => tab.texts('dialog li'), ['<u>Wide', 'Tall']);
  const { name, content } = await tab.saved('Download the .json');
  assert.equal(name, 'block.json');
  assert.deepEqual((JSON.parse(String(content)) as { parameterSets: object }).parameterSets, {
    '<u>Wide': { width: '55', height: '20' },
    Tall: { height: '44' },
  });
  await tab.button('Close').click();

  await tab.field('Preset').selectOption('Tall');
  await comesToMatch(() => tab.text('.measures'), /40 × 30 × 44 mm/);
  await becomes(() => tab.field('Preset').inputValue(), 'Tall');
  await tab.button('Undo').click();
  await becomes(() => tab.field('Preset').inputValue(), '<u>Wide');
  await tab.enter('height', '21');
  await becomes(() => tab.field('Preset').inputValue(), 'Choose a preset');
  assert.equal(await tab.count('u'), 0);
});

pageTest(
  'each format that is offered opens again, and one that loses colours says so',
  async (tab) => {
    await tab.open('color("red") cube([2, 3, 4]);', 'red.scad');
    const measure = async ({ name, content }: { name: string; content: Uint8Array }) => {
      const { session } = await tab.server.api.sessions.createSession({
        shape: { file: { name, content } },
      });
      return session!.objects[0]!.kind.value!.measures!;
    };
    const offered = () => tab.page.locator('#downloads .label').allTextContents();
    const meshes = (await offered()).slice(0, -3);
    assert.equal(meshes.length, 10);
    for (const format of meshes)
      assertNear((await measure(await tab.download(format))).volume, 24, 1e-4);
    await tab.download('STL');
    await comesToMatch(() => tab.text('.toast.warning'), /^red.stl: .*colours/);

    const drawing =
      '<svg xmlns="http://www.w3.org/2000/svg" width="9mm" height="9mm" viewBox="0 0 9 9"><rect width="5" height="3"/></svg>';
    await tab.drop(temporaryFile('label.SVG', drawing));
    await opened(tab, 'label.SVG');
    assert.match(await tab.text('.measures'), /5 × 3 mm.*No faults/s);
    assert.deepEqual(
      (await offered()).filter((label) => /SVG|STL|source/.test(label)),
      ['SVG'],
    );
    assertNear((await measure(await tab.download('SVG'))).area, 15, 1e-6);
  },
);
