import { create, toBinary } from '@bufbuild/protobuf';
import assert from 'node:assert/strict';
import { Readable } from 'node:stream';
import { test } from 'node:test';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Box3, Vector3 } from 'three';
import { readFloat32, readUint32 } from '../src/api/arrays';
import { wholeResponse } from '../src/api/chunks';
import { LatestCall } from '../src/api/latest';
import { ArraySchema, CameraSchema, ElementType } from '../src/gen/pliant/v1/geometry_pb';
import { ParameterSchema } from '../src/gen/pliant/v1/shape_pb';
import { ExportResponseSchema } from '../src/gen/pliant/v1/shape_service_pb';
import { mergeTexts } from '../src/state/merge';
import { sliderRange } from '../src/state/parameter';
import { Shelf } from '../src/state/shelf';
import { decodeSource, difference } from '../src/state/source_text';
import { StreamBudget, STREAMS } from '../src/state/stream_budget';
import { formatBytes, formatChange, formatMeasure, formatValue } from '../src/ui/numbers';
import { formatAge } from '../src/ui/times';
import { Lens } from '../src/viewport/lens';
import { chainSteps, layOutArrows } from '../src/viewport/mark_layout';
import { assertNear, becomes, seededRandom } from './support/expect';
import { gap, project } from './support/projection';

test('chunks join into the message wherever it is cut, and a missing last one is an error', async () => {
  const whole = create(ExportResponseSchema, { content: new Uint8Array([1, 2, 3]), fileName: 'é' });
  const bytes = toBinary(ExportResponseSchema, whole);
  const chunk = (data: Uint8Array, last: boolean) =>
    create(ExportResponseSchema, { chunk: { data, last } });
  for (let cut = 0; cut <= bytes.length; cut++) {
    const pieces = [chunk(bytes.slice(0, cut), false), chunk(bytes.slice(cut), true)];
    assert.deepEqual(await wholeResponse(ExportResponseSchema, Readable.from(pieces)), whole);
  }
  const cutShort = Readable.from([chunk(bytes, false)]);
  await assert.rejects(wholeResponse(ExportResponseSchema, cutShort), /cut short/);
});

test('arrays are read from unaligned bytes, and refused with the wrong type or size', () => {
  const data = new Uint8Array([9, ...new Uint8Array(new Float32Array([1.5, -2]).buffer)]).subarray(
    1,
  );
  const array = create(ArraySchema, { type: ElementType.FLOAT32, shape: [1, 2], data });
  assert.deepEqual([...readFloat32(array)], [1.5, -2]);
  assert.throws(() => readUint32(array), /UINT32, got FLOAT32/);
  assert.throws(() => readFloat32({ ...array, shape: [3] }), /holds 8 bytes/);
});

test('of the requests made during a call, only the last is run', async () => {
  const finished: [number, boolean][] = [];
  const call = new LatestCall<number>(async (request, dropped) => {
    await Promise.resolve();
    finished.push([request, dropped.aborted]);
  });
  [1, 2, 3].forEach((request) => call.request(request));
  await nextTurn();
  [4, 5].forEach((request) => call.request(request));
  call.drop();
  await nextTurn();
  assert.deepEqual(finished, [
    [1, false],
    [3, false],
    [4, true],
  ]);
});

test('the lens projects as the camera that it describes, and fits the whole box', () => {
  const random = seededRandom(7);
  const vector = (scale: number) =>
    new Vector3(random(), random(), random()).subScalar(0.5).multiplyScalar(scale);
  for (let round = 0; round < 200; round++) {
    const lens = new Lens();
    const [width, height] = [100 + Math.floor(2000 * random()), 100 + Math.floor(1000 * random())];
    lens.resize(width, height);
    lens.setOrthographic(round % 2 === 0);
    const size = 10 ** (5 * random() - 2);
    const centre = vector(2000);
    const points = [vector(size).add(centre), vector(size).add(centre), vector(size).add(centre)];
    const direction = round < 2 ? new Vector3(0, -1e-6, 1) : vector(1);
    lens.frame(new Box3().setFromPoints(points), 0.9, direction.normalize());
    const camera = create(CameraSchema, lens.describe());
    for (const point of points) {
      const pixel = lens.project(point)!;
      assertNear(gap(pixel, project(camera, point.toArray())), 0, 1e-3);
      assertNear(pixel.x, width / 2, 0.4501 * width);
      assertNear(pixel.y, height / 2, 0.4501 * height);
    }
  }
});

test('arrows keep their heading, and their labels never overlap', () => {
  const random = seededRandom(11);
  for (let round = 0; round < 100; round++) {
    const arrows = Array.from({ length: 1 + (round % 12) }, () => ({
      velocity: { x: Math.round(4 * random() - 2), y: Math.round(4 * random() - 2) },
      labelWidth: 40 + 80 * random(),
    }));
    const places = layOutArrows({ x: 300, y: 300 }, arrows);
    places.forEach(({ tail, tip, label }, i) => {
      const { velocity, labelWidth } = arrows[i]!;
      assert.ok(gap(tail, tip) > 20);
      assertNear((tip.x - tail.x) * velocity.y - (tip.y - tail.y) * velocity.x, 0, 1e-9);
      places.slice(0, i).forEach((other, j) => {
        const sideBySide =
          Math.abs(label.x - other.label.x) >= (labelWidth + arrows[j]!.labelWidth) / 2;
        assert.ok(sideBySide || Math.abs(label.y - other.label.y) >= 22);
      });
    });
  }
});

test('contributions that add up are kept, and others are bent to end at the point', () => {
  const from = { x: 1, y: 1 };
  const steps = [
    { x: 10, y: 0 },
    { x: 0, y: 30 },
  ];
  assert.deepEqual(chainSteps(from, { x: 11, y: 31 }, steps), [
    { x: 11, y: 1 },
    { x: 11, y: 31 },
  ]);
  assert.deepEqual(chainSteps(from, { x: 19, y: 31 }, steps), [
    { x: 13, y: 1 },
    { x: 19, y: 31 },
  ]);
});

test('a slider has the stated range, or one around the written value', () => {
  const number = (value: number) => ({ kind: { case: 'number', value } }) as const;
  const range = (written: number, value: number, stated = {}) =>
    sliderRange(
      create(ParameterSchema, { defaultValue: number(written), value: number(value), ...stated }),
    );
  assert.deepEqual(range(80, 200, { min: 40, max: 160 }), { min: 40, max: 160, step: 1 });
  assert.deepEqual(range(1, 1, { min: 0, max: 2, step: 0.25 }), { min: 0, max: 2, step: 0.25 });
  assert.deepEqual(range(5, 30), { min: 0, max: 30, step: 0.1 });
  assert.deepEqual(range(-3.33, -3.33), { min: -6.7, max: 0, step: 0.1 });
  assert.deepEqual(range(0, 0, { count: true }), { min: 0, max: 10, step: 1 });
});

test('source is decoded from each encoding that the server reads', () => {
  const text = '// café\ncube(1);';
  const wide = Buffer.from(`\ufeff${text}`, 'utf16le');
  for (const bytes of [
    Buffer.from(text),
    Buffer.from(`\ufeff${text}`),
    Buffer.from(text, 'latin1'),
    wide,
    Buffer.from(wide).swap16(),
  ]) {
    assert.equal(decodeSource(bytes), text);
  }
});

test('the difference of two texts turns one into the other', () => {
  const random = seededRandom(3);
  const text = () =>
    Array.from({ length: 8 * random() }, () => (random() < 0.5 ? 'a' : 'b')).join('');
  for (let round = 0; round < 500; round++) {
    const [before, after] = [text(), text()];
    const { from, to, insert } = difference(before, after);
    assert.ok(from <= to);
    assert.equal(before.slice(0, from) + insert + before.slice(to), after);
  }
  assert.deepEqual(difference('cube(1);', 'cube(25);'), { from: 5, to: 6, insert: '25' });
});

test('a shelf keeps the newest records, and works without storage', () => {
  let stored = 'not JSON';
  const storage = { getItem: () => stored, setItem: (_: string, text: string) => (stored = text) };
  for (let i = 0; i < 20; i++) new Shelf<number>(() => storage, 'key').put(`s${i}`, i);
  const shelf = new Shelf<number>(() => storage, 'key');
  assert.deepEqual([shelf.get('s0'), shelf.get('s19')], [undefined, 19]);

  const forbidden = new Shelf<number>(() => assert.fail('Storage is forbidden.'), 'key');
  forbidden.put('s', 1);
  assert.equal(forbidden.get('s'), 1);
});

test('numbers are short, but small ones keep their digits', () => {
  assert.deepEqual([90.00001, 123.456, 0.001234, -0].map(formatValue), [
    '90',
    '123.46',
    '0.00123',
    '0',
  ]);
  assert.deepEqual([15, -2.5].map(formatChange), ['+15', '−2.5']);
  assert.deepEqual([123456.7, 1.23456].map(formatMeasure), ['123,457', '1.235']);
  assert.deepEqual([0, 1.23456e-9, 2e30].map(formatMeasure), ['0', '1.235e-9', '2e+30']);
});

test('sizes and ages are given in the unit that suits them', () => {
  assert.deepEqual([0, 1, 1023, 1536, 2 ** 31].map(formatBytes), [
    '0 bytes',
    '1 byte',
    '1023 bytes',
    '1.5 KiB',
    '2 GiB',
  ]);
  const ages = [-5, 0.9, 1, 59, 60, 24 * 60].map((minutes) =>
    formatAge(new Date(0), minutes * 60_000),
  );
  assert.deepEqual(ages, [
    'just now',
    'just now',
    '1 minute ago',
    '59 minutes ago',
    '1 hour ago',
    'yesterday',
  ]);
});

test('changes to different lines both survive a merge, and changes to the same line clash', () => {
  const random = seededRandom(5);
  const base = Array.from({ length: 12 }, (_, i) => `line ${i}`);
  const pick = () => Math.floor(base.length * random());
  for (let round = 0; round < 300; round++) {
    const change = (who: string) => ({
      at: pick(),
      lines: Array.from({ length: 3 * random() }, (_, i) => `${who} ${i}`),
    });
    const [mine, theirs] = [change('mine'), change('theirs')];
    const apply = (...changes: (typeof mine)[]) =>
      base.flatMap((line, i) => changes.find(({ at }) => at === i)?.lines ?? line).join('\n');
    const merged = mergeTexts(apply(), apply(mine), apply(theirs));
    if (Math.abs(mine.at - theirs.at) > 1) {
      assert.deepEqual(merged, { text: apply(mine, theirs), clash: false });
    } else if (mine.at === theirs.at) {
      assert.deepEqual(merged, { text: apply(mine), clash: apply(mine) !== apply(theirs) });
    }
  }
});

test('the streams go to the tabs that were used last, pass on when one leaves, and yield to jobs', async (t) => {
  const tabs = Array.from({ length: 9 }, () => new StreamBudget(new BroadcastChannel('test')));
  t.after(() => tabs.forEach((tab) => tab.close()));
  const holders = () => tabs.filter(({ granted }) => granted.value);
  for (const tab of tabs) tab.claim();
  await becomes(() => holders().length, STREAMS);

  for (const tab of tabs.slice(0, 3)) tab.setJobs(1);
  await becomes(() => holders().length, STREAMS - 2);
  for (const tab of tabs) tab.setJobs(0);
  await becomes(() => holders().length, STREAMS);

  const random = seededRandom(9);
  for (let round = 0; round < 30; round++) {
    const [holder] = holders();
    const waiting = tabs.filter((tab) => !holders().includes(tab));
    const used = waiting[Math.floor(waiting.length * random())]!;
    holder!.withdraw();
    used.claim();
    await becomes(
      () => [holders().length, used.granted.value, holder!.granted.value],
      [STREAMS, true, false],
    );
    holder!.claim();
    await becomes(() => [holders().length, holder!.granted.value], [STREAMS, true]);
  }
});
