// The API layer against the real server, with no page.

import { fromBinary } from '@bufbuild/protobuf';
import { Code } from '@connectrpc/connect';
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { after, test } from 'node:test';
import { wholeResponse } from '../src/api/chunks';
import { connect } from '../src/api/clients';
import { Drag } from '../src/api/drag';
import { describeFailure, type Failure } from '../src/api/failure';
import { readSurface } from '../src/api/surface';
import { download, upload } from '../src/api/transfer';
import { SessionWatch, type Connection, type LiveShape } from '../src/api/watch';
import { MoveDragRequestSchema, type MoveDragRequest } from '../src/gen/pliant/v1/drag_service_pb';
import { RepairResponseSchema } from '../src/gen/pliant/v1/mesh_service_pb';
import { EvaluateResponseSchema } from '../src/gen/pliant/v1/shape_service_pb';
import { assertNear, becomes, eventually } from './support/expect';
import { BLOCK, brokenCube } from './support/files';
import { Relay } from './support/relay';
import {
  createSession,
  example,
  readSession,
  sessionNames,
  setNumber,
  startServer,
} from './support/server';
import { FRAME_HEADER } from './support/tab';

const server = await startServer();
after(() => server.stop());

function recordingMoves() {
  const moves: MoveDragRequest[] = [];
  const api = connect(server.url, {
    fetch: (url, init) => {
      if (typeof url === 'string' && url.endsWith('/MoveDrag')) {
        moves.push(
          fromBinary(MoveDragRequestSchema, (init!.body as Uint8Array).subarray(FRAME_HEADER)),
        );
      }
      return fetch(url, init);
    },
  });
  return { api, moves };
}

test('a drag sends only the latest of the moves that wait, and commits it', async () => {
  const object = await createSession(server, example('table'));
  const { api, moves } = recordingMoves();
  const raise = (z: number) => drag.move({ target: { place: { case: 'point', value: { z } } } });
  const grab = { pick: { place: { case: 'point', value: { z: 75 } } } } as const;
  const drag = new Drag(api, { object, grab });
  raise(76);
  const done = drag.run();
  await becomes(() => moves.length > 0, true);
  for (let z = 77; z <= 90; z++) raise(z);
  drag.commit();
  await done;

  const sent = moves.filter(({ target }) => target);
  assert.deepEqual(
    sent.map(({ sequence }) => sequence),
    [1n, 2n],
  );
  assert.ok(sent.every(({ frame }) => !frame));
  const { revision, values } = await readSession(server, object.sessionId);
  assert.equal(revision, 2);
  assertNear(values.height, 90, 1e-6);
});

test('a resting drag is kept alive, outlives a refused move, and cancels cleanly', async () => {
  const object = await createSession(server, BLOCK);
  const { api, moves } = recordingMoves();
  const refusals: Failure[] = [];
  let width: number | undefined;
  const drag = new Drag(api, {
    object,
    keepAliveMs: 5,
    refused: (failure) => refusals.push(failure),
    stepped: ({ values }) => (width = values.width),
  });
  const done = drag.run();
  await becomes(() => moves.length >= 2, true);
  assert.ok(moves.every(({ target, values }) => !target && Object.keys(values).length === 0));
  drag.move({ values: { width: NaN } });
  await becomes(() => refusals.map(({ code }) => code), [Code.InvalidArgument]);
  drag.move({ values: { width: 50 } });
  await becomes(() => width, 50);
  drag.cancel();
  await done;
  const { revision, values } = await readSession(server, object.sessionId);
  assert.deepEqual([revision, values.width], [1, 40]);
});

test('a watch resumes with what it missed, and reports a deleted session', async (t) => {
  const object = await createSession(server, BLOCK);
  let live: LiveShape | undefined;
  let connection: Connection | undefined;
  const watch = new SessionWatch(server.api, object.sessionId, {
    changed: ({ objects }) => (live = objects?.get('main') ?? live),
    connection: (state) => (connection = state),
  });
  t.after(() => watch.setMode('paused'));
  const reach = () => Math.max(...(live?.surface?.positions ?? []));
  watch.setMode('stream');
  await becomes(reach, 40);
  const topology = live?.surface?.topology;

  watch.setMode('paused');
  await setNumber(server, object.sessionId, 'width', 70);
  assert.equal(reach(), 40);
  watch.setMode('stream');
  await becomes(reach, 70);
  assert.equal(live?.surface?.topology, topology, 'The topology was sent again.');

  await server.api.sessions.deleteSession({ sessionId: object.sessionId });
  await eventually(() => assert.equal(connection, 'gone'));
});

test('a frame too large for one message arrives whole', async () => {
  const content = new TextEncoder().encode('sphere(10, $fn = 400);');
  const shape = { source: { case: 'inlineShape', value: { file: { content } } } } as const;
  const { frame } = await wholeResponse(
    EvaluateResponseSchema,
    server.api.shapes.evaluate({ shape, includeFrame: true }),
  );
  const { positions, topology } = readSurface(frame!);
  assert.ok(positions.byteLength + topology.triangles.byteLength > 2 * 2 ** 20);
  for (let i = 0; i < positions.length; i += 3) {
    assertNear(Math.hypot(...positions.subarray(i, i + 3)), 10, 1e-3);
  }
});

test('a faulty program fails with its place', async () => {
  const failure = await createSession(server, 'cube(1);\ncube(;', 'bad.scad').then(
    () => undefined,
    describeFailure,
  );
  assert.equal(failure?.code, Code.InvalidArgument);
  assert.deepEqual([failure.diagnostic?.file, failure.diagnostic?.line], ['bad.scad', 2]);
});

test('every call says who it is from, has an id of its own, and is routed by its session', async () => {
  const sent: Headers[] = [];
  const api = connect(server.url, {
    credentials: () => ({ user: 'Zoë & <co>' }),
    fetch: (url, init) => {
      if (!(url as string).endsWith('/GetProgress')) sent.push(new Headers(init?.headers));
      return fetch(url, init);
    },
  });
  assert.equal((await api.access.getCaller({})).user, 'Zoë & <co>');
  const object = await createSession({ api }, BLOCK);
  const shape = { source: { case: 'object', value: object } } as const;
  await api.sessions.getSession({ sessionId: object.sessionId });
  await api.sessions.setParameters({ object, locks: { width: true } });
  await wholeResponse(EvaluateResponseSchema, api.shapes.evaluate({ shape }));

  const routes = sent.map((headers) => headers.get('pliant-route'));
  assert.deepEqual(routes.slice(2), Array(3).fill(object.sessionId));
  assert.equal(new Set(routes).size, 3);
  assert.equal(new Set(sent.map((headers) => headers.get('x-request-id'))).size, 5);
});

test('a call whose answer is lost is repeated, and applies once', async (t) => {
  const relay = await Relay.start(server.url);
  t.after(() => relay.close());
  const api = connect(relay.url);
  relay.loseAnswerTo('CreateSession');
  const object = await createSession({ api }, BLOCK, 'once.scad');
  const { sessionId } = object;
  for (const width of [50, 60]) await setNumber(server, sessionId, 'width', width);
  relay.loseAnswerTo('Undo');
  await api.sessions.undo({ sessionId });

  relay.loseAnswerTo('EndDrag');
  const drag = new Drag(api, { object });
  drag.move({ values: { height: 33 } });
  drag.commit();
  await drag.run();

  assert.equal(relay.lostAnswers, 3);
  const { revision, values } = await readSession(server, sessionId);
  assert.deepEqual([revision, values], [5, { width: 50, height: 33 }]);
  assert.equal((await sessionNames(server)).filter((name) => name === 'once.scad').length, 1);
});

test('a repair whose answer is lost is repeated, and applies once', async (t) => {
  const relay = await Relay.start(server.url);
  t.after(() => relay.close());
  const object = await createSession(server, brokenCube(), 'cube.off');
  relay.loseAnswerTo('Repair');
  const request = {
    shape: { source: { case: 'object', value: object } },
    output: { object },
  } as const;
  await wholeResponse(RepairResponseSchema, connect(relay.url).meshes.repair(request));
  const { revision, shape } = await readSession(server, object.sessionId);
  assert.deepEqual([relay.lostAnswers, revision, shape?.measures?.closed], [1, 2, true]);
});

test("an edit waits out each of a proxy's errors", async (t) => {
  const relay = await Relay.start(server.url);
  t.after(() => relay.close());
  let failures = 0;
  const api = connect(relay.url, { reached: (answered) => answered || failures++ });
  const object = await createSession(server, BLOCK);
  const edit = api.sessions.setParameters({ object, locks: { width: true } });
  for (const status of [502, 503, 504] as const) {
    relay.cut(status);
    const before = failures;
    await eventually(() => assert.ok(failures >= before + 2));
  }
  relay.cut('pass');
  assert.equal((await edit).session?.revision, 2n);
});

test('a drag is not begun again on a program that has replaced its own', async () => {
  const object = await createSession(server, BLOCK);
  let width: number | undefined;
  const drag = new Drag(server.api, {
    object,
    source: BLOCK,
    stepped: (step) => (width = step.values.width),
  });
  const done = drag.run();
  drag.move({ values: { width: 50 } });
  await becomes(() => width, 50);
  const content = Buffer.from('width = 5;\nsphere(width);');
  await server.api.sessions.putShape({ object, shape: { file: { content } } });
  drag.commit();
  await assert.rejects(done, /source was changed/);
  assert.deepEqual((await readSession(server, object.sessionId)).values, { width: 5 });
});

test('a file goes up and comes down whole across broken connections', async (t) => {
  const relay = await Relay.start(server.url);
  t.after(() => relay.close());
  const api = connect(relay.url);
  const bytes = randomBytes(24 * 2 ** 20);
  const { sessionId } = await createSession(server, BLOCK);
  const uploadId = await upload(api, new Blob([bytes]), {
    moved: () => relay.lostAnswers < 2 && relay.loseAnswerTo('Upload'),
  });
  assert.equal(relay.lostAnswers, 2);
  await api.sessions.setFiles({ sessionId, uploads: { 'scan.bin': uploadId } });

  let failures = 0;
  const reader = connect(relay.url, { reached: (answered) => answered || failures++ });
  const content = await download(
    reader,
    { sessionId, path: 'scan.bin' },
    { moved: () => failures || relay.cut('pass') },
  );
  assert.ok(failures > 0);
  assert.ok(bytes.equals(Buffer.from(await content.arrayBuffer())));
});
