import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { connect, type Api } from '../../src/api/clients';
import { PATIENCE_MS } from './expect';

export const ROOT = fileURLToPath(new URL('../../../', import.meta.url));

export interface Server {
  url: string;
  api: Api;
  stop(): Promise<void>;
}

export function example(name: string): string {
  return readFileSync(`${ROOT}examples/${name}.scad`, 'utf8');
}

/** Starts pliantd, or the program that PLIANTD names, on loopback. Port 0 is any free one. */
export async function startServer(port = 0, env: NodeJS.ProcessEnv = {}): Promise<Server> {
  const child = spawn(
    process.env.PLIANTD ?? `${ROOT}build/bin/pliantd`,
    ['--grpc', '127.0.0.1:0', '--http', `127.0.0.1:${port}`, '--web', `${ROOT}web/dist`],
    { stdio: ['ignore', 'pipe', 'pipe'], env: { ...process.env, ...env } },
  );
  let log = '';
  child.stderr.on('data', (data) => (log += String(data)));
  await once(child, 'spawn');
  const exited = once(child, 'exit');
  const kill = () => child.kill('SIGKILL');
  process.once('exit', kill);

  for await (const line of createInterface(child.stdout)) {
    const url = /^Pliant is ready at (\S+)/.exec(line)?.[1];
    if (!url) continue;
    child.stdout.resume();
    const stop = async () => {
      process.off('exit', kill);
      child.kill();
      const impatience = setTimeout(kill, PATIENCE_MS);
      await exited;
      clearTimeout(impatience);
      if (child.exitCode !== 0) throw new Error(`pliantd did not stop cleanly:\n${log}`);
    };
    return { url, api: connect(url), stop };
  }
  throw new Error(`pliantd ended before it was ready:\n${log}`);
}

/** Makes a session, and returns the reference to its shape. */
export async function createSession({ api }: Server, source: string, name = 'shape.scad') {
  const file = { name, content: new TextEncoder().encode(source) };
  const { session } = await api.sessions.createSession({ shape: { file } });
  return { sessionId: session!.id, name: 'main' };
}

/** A session's latest revision, with its values by name. */
export async function readSession({ api }: Server, sessionId: string) {
  const { session } = await api.sessions.getSession({ sessionId });
  const shape = session!.objects[0]?.kind.value;
  const values = shape?.parameters.map(({ name, value }) => [name, value?.kind.value] as const);
  return { revision: Number(session!.revision), shape, values: Object.fromEntries(values ?? []) };
}
