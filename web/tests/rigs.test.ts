import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { readFloat32 } from '../src/api/arrays';
import { wholeResponse } from '../src/api/chunks';
import {
  GetRigWeightsResponseSchema,
  PoseRigResponseSchema,
} from '../src/gen/pliant/v1/rig_service_pb';
import { Role } from '../src/gen/pliant/v1/session_pb';
import { pageTest } from './support/browser';
import { assertNear, becomes, comesToMatch } from './support/expect';
import { gap, separation, type Pixel, type Triple } from './support/projection';
import { ROOT, setNumber } from './support/server';
import type { Tab } from './support/tab';

const PUPPET = `${ROOT}examples/puppet.glb`;

const shapeOf = ({ sessionId }: Tab) =>
  ({ source: { case: 'object', value: { sessionId } } }) as const;
const rigOf = async (tab: Tab, revision: number) => (await tab.revision(revision)).shape!.rig!;

async function openPuppet(tab: Tab): Promise<void> {
  const file = { name: 'puppet.glb', content: readFileSync(PUPPET) };
  await tab.join((await tab.server.api.sessions.createSession({ shape: { file } })).session!.id);
}

/** Where the session has each joint. */
async function jointsOf(tab: Tab): Promise<(name: string) => Triple> {
  const stream = tab.server.api.rigs.poseRig({ shape: shapeOf(tab) });
  const positions = readFloat32(
    (await wholeResponse(PoseRigResponseSchema, stream)).jointPositions,
  );
  const names = (await tab.session()).shape!.rig!.joints.map(({ name }) => name);
  return (name) => [...positions.slice(3 * names.indexOf(name)).slice(0, 3)] as Triple;
}

const between = (a: Triple, b: Triple, share: number) =>
  a.map((x, axis) => x + share * (b[axis]! - x)) as Triple;

/** The JSON of a GLB file. */
function gltfIn(content: Buffer) {
  assert.equal(content.toString('latin1', 0, 4), 'glTF');
  return JSON.parse(content.toString('utf8', 20, 20 + content.readUInt32LE(12))) as {
    animations?: unknown[];
  };
}

pageTest('a rig opens upright, and dragging its hand bends its arm at one volume', async (tab) => {
  await tab.page.goto(tab.server.url);
  await tab.pick('Open files', PUPPET);
  await tab.ready();
  const [at, joint] = [await tab.projector(), await jointsOf(tab)];
  assert.ok(at(...joint('head')).y < at(...joint('ankle_l')).y - 150, 'It lies down.');
  const isBone = async (pixel: Pixel) => {
    const [[red = 0, , blue = 0] = []] = await tab.colorsAt([pixel]);
    return blue > 2 * red;
  };
  assert.ok(await isBone(at(...joint('knee_l'))));

  const wrist = joint('wrist_l');
  const to = at(...between(joint('elbow_l'), [wrist[0], wrist[1] + 0.3, wrist[2]], 0.65));
  await tab.pull(at(...wrist), to);
  assert.ok(gap(await tab.solved(), to) < 1);
  await comesToMatch(
    () => tab.text('.measures'),
    /before\s+\S+ \([−+].*%\)\s+After correction\s+\S+ \(exact/,
  );
  await tab.page.mouse.up();
  await tab.revision(2);
  const posed = await jointsOf(tab);
  assert.ok(posed('wrist_l')[1] > wrist[1] + 0.1);
  assert.ok(separation(posed('knee_r'), joint('knee_r')) < 1e-6);
  await tab.field('Find a parameter').fill('ELBOW_L');
  assert.equal(await tab.count('.parameter'), 3);

  await tab.button('Volume').click();
  await tab.field('Skeleton').uncheck();
  assert.ok(!(await isBone(at(...joint('knee_l')))));
  await tab.field('Compare').check();
  await becomes(() => tab.texts('.showing'), ['Without the correction']);
  assert.match(await tab.text('.measures'), /before\s+(\S+ \S+)\s+After correction\s+\1/);
  await tab.field('Compare').uncheck();
  await tab.field('Correct the volume').uncheck();
  assert.equal((await tab.revision(3)).values.correct_volume, false);
});

pageTest('weights are shown, shaped and painted, as shared edits', async (tab, newcomer) => {
  await openPuppet(tab);
  const other = await newcomer();
  await other.join(tab.sessionId);
  await other.button('Volume').click();
  const [at, joint] = [await tab.projector(), await jointsOf(tab)];
  const elbow = at(...joint('elbow_l'));
  const isWarm = async (pixel: Pixel) => {
    const [[red = 0, green = 0] = []] = await tab.colorsAt([pixel]);
    return red > 1.5 * green;
  };
  await tab.button('Volume').click();
  await tab.page.mouse.click(elbow.x, elbow.y);
  assert.equal(await tab.field('Joint').inputValue(), 'elbow_l');
  await tab.field('Effect').selectOption('Muscle');
  assert.equal((await rigOf(tab, 2)).settings!.joints.elbow_l!.effect, 'muscle');

  // A line is drawn over the whole curve, from a weight of 0.5 to one of 1.
  const curve = tab.field('Profile curve');
  await curve.scrollIntoViewIfNeeded();
  const box = (await curve.boundingBox())!;
  const on = (place: number, weight: number) => ({
    x: box.x + ((14 + 240 * place) * box.width) / 268,
    y: box.y + ((92 - 80 * weight) * box.width) / 268,
  });
  await tab.moveTo(on(-0.02, 0.49));
  await tab.page.mouse.down();
  await tab.moveTo(on(1.02, 1.01), 3);
  await tab.page.mouse.up();
  const { points } = (await rigOf(tab, 3)).settings!.joints.elbow_l!.profile!;
  assert.equal(points.length, 11);
  for (const { place, weight } of points) assertNear(weight, 0.5 + place / 2, 0.02);
  await tab.field('Point 1 of the profile').first().focus();
  await tab.page.keyboard.press('Delete');
  assert.equal((await rigOf(tab, 4)).settings!.joints.elbow_l!.profile!.points.length, 10);

  await tab.field('Effect').selectOption('Rubber');
  await tab.field('Falloff').fill('5');
  await tab.field('Bone distance').fill('0.5');
  const { falloff, boneDistance, profile } = (await rigOf(tab, 7)).settings!.joints.elbow_l!;
  assert.deepEqual([falloff, boneDistance, profile], [5, 0.5, undefined]);
  await other.field('Joint').selectOption('elbow_l');
  await becomes(() => other.field('Falloff').inputValue(), '5');

  await tab.field('Skeleton').uncheck();
  await tab.button('Paint').click();
  await becomes(() => isWarm(elbow), true);
  assert.equal(await isWarm(at(...joint('knee_r'))), false);
  await tab.field('Size').fill('60');
  await tab.moveTo(elbow);
  await tab.page.mouse.down();
  await tab.moveTo({ x: elbow.x + 25, y: elbow.y }, 2);
  assert.equal(await isWarm(elbow), false);
  await tab.page.mouse.up();
  await tab.revision(8);
  const stream = tab.server.api.rigs.getRigWeights({ shape: shapeOf(tab) });
  const weights = await wholeResponse(GetRigWeightsResponseSchema, stream);
  const [painted, rest] = [readFloat32(weights.painted), readFloat32(weights.restPositions)];
  const darkest = 3 * painted.indexOf(Math.min(...painted));
  const stillest = [...rest.subarray(darkest, darkest + 3)] as Triple;
  assertNear(separation(stillest, joint('elbow_l')), 0, 0.2);
  await other.page.getByText('1 painted stroke').waitFor();
  await tab.button('Undo').click();
  await becomes(() => isWarm(elbow), true);

  await tab.page.getByText('Limits of turning').click();
  await tab.enter('Most turn about Z', '20');
  const { parameters } = (await tab.revision(10)).shape!;
  assert.equal(parameters.find(({ name }) => name === 'elbow_l.rz')?.max, 20);
});

pageTest('an animation plays in one tab, stops for all, and downloads', async (tab) => {
  await openPuppet(tab);
  await setNumber(tab.server, tab.sessionId, 'knee_l.rx', 60);
  const { shape } = await tab.revision(2);
  const pose = await tab.download('Pose as GLB');
  assert.equal(gltfIn(pose.content).animations, undefined);
  const { session } = await tab.server.api.sessions.createSession({ shape: { file: pose } });
  const [saved, posed] = [session!.objects[0]!.kind.value!.measures!, shape!.measures!];
  assertNear(saved.area / posed.area, 1, 1e-5);

  const asked = tab.page.waitForRequest('**/PoseRig');
  await tab.button('Play').click();
  await asked;
  await becomes(async () => (await tab.shown('Time')) > 0.05, true);
  assert.equal((await tab.session()).revision, 2);
  await tab.button('Play').click();
  const { values } = await tab.revision(3);
  assert.equal(values.animation, 'wave');
  assertNear(values.time, await tab.shown('Time'), 0.01);
  await tab.field('Time').fill('0.5');
  assert.equal((await tab.revision(4)).values.time, 0.5);
  assert.equal(gltfIn((await tab.download('Animation as GLB')).content).animations?.length, 1);
  await tab.button('Undo').click();
  await tab.button('Undo').click();
  await becomes(() => tab.field('Animation').inputValue(), 'No animation');
});

pageTest(
  'a viewer moves through an animation and sees weights, and changes nothing',
  async (tab) => {
    const { sessions } = tab.server.api;
    const file = { name: 'puppet.glb', content: readFileSync(PUPPET) };
    const sessionId = (await sessions.createSession({ shape: { file } })).session!.id;
    await sessions.shareSession({ sessionId, linkRole: Role.VIEWER });
    await tab.page.goto(`${tab.server.url}?session=${sessionId}`);
    await tab.signIn(await tab.server.token('visitor'));
    await tab.field('Animation').selectOption('wave');
    await tab.field('Time').fill('0.5');
    await comesToMatch(() => tab.text('.measures'), /before\s+\S+ \(−/);
    await tab.button('Volume').click();
    await tab.field('Weights σ in colour').check();
    await comesToMatch(() => tab.text('.heat'), /Weight σ/);
    for (const control of [tab.field('Effect'), tab.button('Paint')]) {
      assert.ok(await control.isDisabled());
    }
    assert.deepEqual([(await tab.session()).revision, await tab.count('.toast.error')], [1, 0]);
  },
  { server: { login: true } },
);
