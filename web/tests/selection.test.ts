import { create } from '@bufbuild/protobuf';
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { MissingFileSchema } from '../src/gen/pliant/v1/shape_pb';
import { place } from '../src/state/placement';
import { companionsOf, select } from '../src/state/selection';

/** Each entry is a path, and after "=" the file's text. */
const filesOf = (entries: string[]) =>
  entries.map((entry) => {
    const [path = '', text = ''] = entry.split('=');
    return { path, content: new Blob([text]) };
  });

test('the main file is the one that stands out, and otherwise there is none', async () => {
  const cases: [string[], string | undefined][] = [
    [['notes.txt'], 'notes.txt'],
    [['Scene.GLTF', 'scene.bin', 'wood.png'], 'Scene.GLTF'],
    [['logo.svg', 'badge.SCAD'], 'badge.SCAD'],
    [['a.scad', 'b.scad=use <lib\\A.scad>'], 'b.scad'],
    [['a.scad', 'b.scad=// use <a.scad>\n/* include <a.scad> */'], undefined],
    [['box.scad=use <lib/box.scad>', 'lib/box.scad', 'lib/demo.scad'], 'box.scad'],
    [['Lamp/base.scad', 'Lamp/lamp.scad'], 'lamp.scad'],
    [['thing/files/a.scad', 'thing/libraries/b.scad', 'thing/a.stl'], 'files/a.scad'],
    [['a.stl', 'b.obj'], undefined],
    [['a.png', 'b.ttf'], undefined],
    [[], undefined],
  ];
  for (const [entries, main] of cases) {
    assert.equal((await select(filesOf(entries))).main?.path, main, entries.join());
  }
});

test('a program takes every file along, and a mesh those that are no shapes', () => {
  const files = filesOf(['a.scad', 'b.obj', 'b.mtl', 'c.stl']);
  const paths = (main: number) => companionsOf(files[main]!, files).map(({ path }) => path);
  assert.deepEqual([paths(0), paths(1)], [['b.obj', 'b.mtl', 'c.stl'], ['b.mtl']]);
});

test('added files go where the missing ones are looked for', () => {
  const cases: [name: string, referrer: string, given: string[], placed: string[]][] = [
    [
      'Lib/std.scad',
      'a.scad',
      ['Lib-2.1/std.scad', 'Lib-2.1/x/y.scad'],
      ['Lib/std.scad', 'Lib/x/y.scad'],
    ],
    [
      'Lib/std.scad',
      'src/a.scad',
      ['all/Other/std.scad', 'all/lib/std.scad'],
      ['Other/std.scad', 'lib/std.scad'],
    ],
    ['parts\\Leg.scad', 'a.scad', ['leg.SCAD', 'more.scad'], ['parts/Leg.scad', 'more.scad']],
    ['math.scad', 'Lib/std.scad', ['math.scad'], ['Lib/math.scad']],
    ['../logo.svg', 'src/a.scad', ['logo.svg'], ['logo.svg']],
    ['../../art/logo.svg', 'a.scad', ['art/logo.svg'], ['logo.svg']],
    ['C:\\Users\\x\\scan.stl', 'a.scad', ['scan.stl'], ['absolute/Users/x/scan.stl']],
    ['b.scad', 'a.scad', ['Lib/std.scad'], ['Lib/std.scad']],
  ];
  for (const [name, referrer, given, placed] of cases) {
    const files = place(filesOf(given), [create(MissingFileSchema, { name, referrer })]);
    assert.deepEqual(
      files.map(({ path }) => path),
      placed,
      name,
    );
  }
});
