import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { connect, type Api } from '../../src/api/clients';
import { PATIENCE_MS } from './expect';
import { temporaryFolder } from './files';

export const ROOT = fileURLToPath(new URL('../../../', import.meta.url));

const PLIANTD = process.env.PLIANTD ?? `${ROOT}build/bin/pliantd`;

export interface ServerOptions {
  flags?: string[];
  env?: NodeJS.ProcessEnv;
  /** Requires tokens. The server's `api` is then an administrator's. */
  login?: boolean;
}

export interface Server {
  url: string;
  api: Api;
  /** Makes a token with `pliantd token create`, and returns its secret. */
  token(user: string, ...flags: string[]): Promise<string>;
  /** Ends it with SIGKILL. */
  kill(): Promise<void>;
  /** Starts it again on the same port and data, with more flags. */
  restart(...flags: string[]): Promise<void>;
  stop(): Promise<void>;
}

export function example(name: string): string {
  return readFileSync(`${ROOT}examples/${name}.scad`, 'utf8');
}

/** Starts pliantd, or the program that PLIANTD names, on loopback with a store of its own. */
export async function startServer(options: ServerOptions = {}): Promise<Server> {
  const data = ['--data', temporaryFolder()];
  const env = { ...process.env, PLIANT_DATABASE: undefined, ...options.env };
  const flags = [...data, ...(options.login ? ['--require-tokens'] : []), ...(options.flags ?? [])];
  const token = async (user: string, ...more: string[]) => {
    const command = ['token', 'create', user, ...more, ...data];
    return (await promisify(execFile)(PLIANTD, command, { env })).stdout.trim();
  };
  const credentials = { token: options.login ? await token('operator', '--admin') : undefined };
  let running = await launch('0', flags, env);
  const { url } = running;
  return {
    url,
    api: connect(url, { credentials: () => credentials }),
    token,
    kill: () => running.end('SIGKILL'),
    restart: async (...more) => {
      await running.end('SIGTERM');
      running = await launch(new URL(url).port, [...flags, ...more], env);
    },
    stop: () => running.end('SIGTERM'),
  };
}

async function launch(port: string, flags: string[], env: NodeJS.ProcessEnv) {
  const web = `${ROOT}web/dist`;
  const child = spawn(
    PLIANTD,
    [
      '--grpc',
      '127.0.0.1:0',
      '--http',
      `127.0.0.1:${port}`,
      '--web',
      web,
      '--drain-seconds',
      '1',
      ...flags,
    ],
    { stdio: ['ignore', 'pipe', 'pipe'], env },
  );
  let log = '';
  child.stderr.on('data', (data) => (log = (log + String(data)).slice(-10_000)));
  await once(child, 'spawn');
  const exited = once(child, 'exit');
  const kill = () => child.kill('SIGKILL');
  process.once('exit', kill);

  const end = async (signal: 'SIGTERM' | 'SIGKILL') => {
    if (child.killed) return;
    process.off('exit', kill);
    child.kill(signal);
    const impatience = setTimeout(kill, PATIENCE_MS);
    await exited;
    clearTimeout(impatience);
    if (signal === 'SIGTERM' && child.exitCode !== 0) {
      throw new Error(`pliantd did not stop cleanly:\n${log}`);
    }
  };
  for await (const line of createInterface(child.stdout)) {
    const url = /^Pliant is ready at (\S+)/.exec(line)?.[1];
    if (!url) continue;
    child.stdout.resume();
    return { url, end };
  }
  throw new Error(`pliantd ended before it was ready:\n${log}`);
}

/** Makes a session, and returns the reference to its shape. */
export async function createSession({ api }: { api: Api }, source: string, name = 'shape.scad') {
  const file = { name, content: new TextEncoder().encode(source) };
  const { session } = await api.sessions.createSession({ shape: { file } });
  return { sessionId: session!.id, name: 'main' };
}

/** A session's latest revision, with its values by name. */
export async function readSession({ api }: Server, sessionId: string) {
  const { session } = await api.sessions.getSession({ sessionId });
  const shape = session!.objects[0]?.kind.value;
  const values = shape?.parameters.map(({ name, value }) => [name, value?.kind.value] as const);
  return {
    revision: Number(session!.revision),
    info: session!.info!,
    files: session!.files,
    shape,
    values: Object.fromEntries(values ?? []),
  };
}

export async function setNumber({ api }: Server, sessionId: string, name: string, value: number) {
  const values = { [name]: { kind: { case: 'number', value } } } as const;
  await api.sessions.setParameters({ object: { sessionId }, values });
}

export async function sessionNames({ api }: Server): Promise<string[]> {
  return (await api.sessions.listSessions({})).sessions.map(({ name }) => name);
}
