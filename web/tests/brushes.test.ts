import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Ray, Triangle, Vector3 } from 'three';
import { Painting, type BrushStroke } from '../src/state/painting';
import { BULGE, drawnOver, moved, weightAt } from '../src/state/profile';
import { firstHit } from '../src/viewport/vertex_data';
import { assertNear, seededRandom } from './support/expect';

test('a profile stays between its points, and any gesture leaves their places rising', () => {
  const random = seededRandom(5);
  const anywhere = () => ({ place: 1.4 * random() - 0.2, weight: 1.4 * random() - 0.2 });
  let knots = BULGE;
  for (let round = 0; round < 400; round++) {
    knots =
      round % 2
        ? moved(knots, Math.floor(random() * knots.length), anywhere())
        : drawnOver(knots, Array.from({ length: 1 + (round % 3) }, anywhere));
    assert.ok(knots.length >= 2);
    knots.slice(1).forEach((to, i) => {
      const from = knots[i]!;
      assert.ok(from.place < to.place && from.weight >= 0);
      assertNear(weightAt(knots, to.place), to.weight, 1e-12);
      const inside = weightAt(knots, from.place + random() * (to.place - from.place));
      assertNear(
        inside,
        (from.weight + to.weight) / 2,
        Math.abs(to.weight - from.weight) / 2 + 1e-12,
      );
    });
  }
});

test('wet paint scales the weights, splits at a jump, and goes if it is refused', async () => {
  const painting = new Painting();
  let kept: BrushStroke[] = [];
  const easel = {
    rest: Float32Array.of(0.5, 0, 0, 0.5, 0.5, 0, 5, 0, 0),
    weights: Float32Array.of(0.5, 0.5, 0.5),
    painted: Float32Array.of(1, 1, 1),
    keep: (strokes: BrushStroke[]) => Promise.resolve(!(kept = strokes)),
  };
  const sweep = painting.sweep(easel, 1);
  for (const x of [0, 1, 10]) sweep.add({ x, y: 0, z: 0 });
  assert.deepEqual([...painting.weightsOn(easel)], [0, 0.5 * (1 - 0.75 ** 2), 0.5]);
  await sweep.finish(easel);
  assert.deepEqual(
    kept.map(({ points }) => points.length),
    [2, 1],
  );
  assert.equal(painting.weightsOn(easel), easel.weights);
});

test('a ray meets the triangle that three.js finds first, at the same point', () => {
  const random = seededRandom(9);
  const point = () => new Vector3(random(), random(), random());
  const positions = Float32Array.from({ length: 9 * 20 }, random);
  const corners = Uint32Array.from({ length: 3 * 20 }, (_, i) => i);
  const corner = (i: number) => new Vector3().fromArray(positions, 3 * i);
  const faces = Array.from(
    { length: 20 },
    (_, t) => new Triangle(corner(3 * t), corner(3 * t + 1), corner(3 * t + 2)),
  );
  let hits = 0;
  for (let round = 0; round < 200; round++) {
    const ray = new Ray(point(), point().subScalar(0.5).normalize());
    const distances = faces.map(
      ({ a, b, c }) =>
        ray.intersectTriangle(a, b, c, false, new Vector3())?.distanceTo(ray.origin) ?? Infinity,
    );
    const [hit, nearest] = [firstHit(positions, corners, ray), Math.min(...distances)];
    assert.equal(hit?.triangle, nearest < Infinity ? distances.indexOf(nearest) : undefined);
    if (!hit) continue;
    hits++;
    const shares = faces[hit.triangle]!.getBarycoord(hit.point, new Vector3())!;
    assertNear(shares.distanceTo(new Vector3().fromArray(hit.shares)), 0, 1e-9);
  }
  assert.ok(hits > 50);
});
