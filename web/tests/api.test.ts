// The API layer against the real server, with no page.

import { fromBinary } from '@bufbuild/protobuf';
import { Code } from '@connectrpc/connect';
import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { wholeResponse } from '../src/api/chunks';
import { connect } from '../src/api/clients';
import { Drag } from '../src/api/drag';
import { describeFailure, type Failure } from '../src/api/failure';
import { readSurface } from '../src/api/surface';
import { SessionWatch, type Connection, type LiveShape } from '../src/api/watch';
import { MoveDragRequestSchema, type MoveDragRequest } from '../src/gen/pliant/v1/drag_service_pb';
import { EvaluateResponseSchema } from '../src/gen/pliant/v1/shape_service_pb';
import { assertNear, becomes, eventually } from './support/expect';
import { BLOCK } from './support/files';
import { createSession, example, readSession, startServer } from './support/server';
import { FRAME_HEADER } from './support/tab';

const server = await startServer();
after(() => server.stop());

function recordingMoves() {
  const moves: MoveDragRequest[] = [];
  const api = connect(server.url, (url, init) => {
    if (typeof url === 'string' && url.endsWith('/MoveDrag')) {
      moves.push(
        fromBinary(MoveDragRequestSchema, (init!.body as Uint8Array).subarray(FRAME_HEADER)),
      );
    }
    return fetch(url, init);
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
    changed: (_, objects) => (live = objects.get('main')),
    connection: (state) => (connection = state),
  });
  t.after(() => watch.pause());
  const reach = () => Math.max(...(live?.surface?.positions ?? []));
  watch.resume();
  await becomes(reach, 40);
  const topology = live?.surface?.topology;

  watch.pause();
  const values = { width: { kind: { case: 'number', value: 70 } } } as const;
  await server.api.sessions.setParameters({ object, values });
  assert.equal(reach(), 40);
  watch.resume();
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
