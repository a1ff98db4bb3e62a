import { Code, ConnectError, createClient, type Transport } from '@connectrpc/connect';
import { createGrpcWebTransport } from '@connectrpc/connect-web';
import { ServerService } from '../gen/pliant/v1/server_service_pb';
import type { Call } from './call';
import { randomId } from './random_id';

export interface Credentials {
  token?: string;
  /** The caller's name, for a server without login. */
  user?: string;
}

/** Where a slow call stands. */
export interface Progress {
  /** Empty when the server names none. */
  stage: string;
  fraction?: number;
  /** Set while the call waits for the server to come back. */
  waiting?: boolean;
}

export interface ConnectOptions {
  fetch?: typeof fetch;
  /** Read again for every attempt. */
  credentials?: () => Credentials;
  /** Whether the server answered, or was unavailable. */
  reached?: (answered: boolean) => void;
  /** The server did not accept this token, or wants one. */
  refused?: (token: string | undefined) => void;
  /** A call has become slow or has moved on; without `progress`, it has ended. */
  progressed?: (call: Call, progress?: Progress) => void;
}

// Time is counted in ticks, so that a page that was busy or asleep does not blame the connection.
const TICK_MS = 500;
/** With no answer even to GetProgress. A job that was seen to run is dearer to start again. */
const SILENT_TICKS = { idle: 6, running: 20 };
/** While GetProgress answers but does not know the call. It doubles with each such attempt. */
const UNKNOWN_TICKS = 8;
/** The server sends a heartbeat on Watch every 5 seconds. */
const WATCH_TICKS = 24;
const CONNECTIONS_PER_HOST = 6;

export function unreachable(): ConnectError {
  return new ConnectError('The server cannot be reached.', Code.Unavailable);
}

/**
 * One try at a call. While no bytes come it polls GetProgress, which both says how far a long job
 * is and tells a slow server from a dead connection. On a dead one it fails with UNAVAILABLE.
 */
export class Attempt {
  readonly headers: Headers;
  readonly signal: AbortSignal;
  readonly transport: Transport;

  private readonly id = randomId();
  private readonly over = new AbortController();
  private readonly ticker = setInterval(() => this.tick(), TICK_MS);
  private readonly server;
  /** Ticks since a sign of the call itself, and since any sign of the server. */
  private ticks = { call: 0, server: 0 };
  private probing = false;
  private seenRunning = false;
  private flowing = false;

  constructor(
    baseUrl: string,
    private readonly options: ConnectOptions,
    private readonly call: Call,
  ) {
    const { token, user } = options.credentials?.() ?? {};
    const headers = (this.headers = new Headers(call.header));
    if (token && !headers.has('authorization')) headers.set('authorization', `Bearer ${token}`);
    if (user) headers.set('pliant-user', encodeURIComponent(user));
    headers.set('x-request-id', this.id);
    headers.set('pliant-route', call.route);
    this.signal = AbortSignal.any([call.signal, this.over.signal]);
    const over = (fetch?: typeof globalThis.fetch) =>
      createGrpcWebTransport({ baseUrl, useBinaryFormat: true, fetch });
    this.transport = over((url, init) => this.fetch(url, init));
    this.server = createClient(ServerService, over(options.fetch));
  }

  /** Notes a message from the server. */
  answered(): void {
    this.flowing = true;
    this.options.reached?.(true);
  }

  /** Notes a failure, and gives it the code UNAVAILABLE if it came from the way to the server. */
  failed(thrown: unknown): ConnectError {
    if (this.call.signal.aborted) return new ConnectError('Cancelled.', Code.Canceled);
    let error = ConnectError.from(thrown);
    // fetch reports every network fault as a TypeError. A proxy has a status of its own, or ends
    // the response early.
    const cutShort = /^(missing trailer|protocol error: incomplete envelope|HTTP 50[234])$/;
    if (error.cause instanceof TypeError || cutShort.test(error.rawMessage)) error = unreachable();
    this.options.reached?.(error.code !== Code.Unavailable);
    if (error.code === Code.Unauthenticated) {
      this.options.refused?.(this.headers.get('authorization')?.replace('Bearer ', ''));
    }
    return error;
  }

  close(): void {
    clearInterval(this.ticker);
    this.over.abort();
  }

  /** Counts every byte as a sign of life, so that a large message on a slow line gets through. */
  private async fetch(url: RequestInfo | URL, init?: RequestInit): Promise<Response> {
    const response = await (this.options.fetch ?? fetch)(url, init);
    const tap = new TransformStream<Uint8Array, Uint8Array>({
      transform: (bytes, stream) => {
        this.ticks = { call: 0, server: 0 };
        stream.enqueue(bytes);
      },
    });
    return response.ok && response.body
      ? new Response(response.body.pipeThrough(tap), response)
      : response;
  }

  private tick(): void {
    const [call, server] = [++this.ticks.call, ++this.ticks.server];
    if (this.flowing && this.call.method.name === 'Watch') {
      if (call > WATCH_TICKS) this.giveUp();
    } else if (server > SILENT_TICKS[this.seenRunning ? 'running' : 'idle']) {
      this.giveUp();
    } else if (call > UNKNOWN_TICKS * 2 ** this.call.suspicions && server <= 2) {
      this.call.suspicions++;
      this.giveUp();
    } else if (!this.probing) void this.probe();
  }

  private async probe(): Promise<void> {
    this.probing = true;
    try {
      const { running, stage, fraction } = await this.askProgress(this.signal);
      this.ticks.server = 0;
      if (running) this.ticks.call = 0;
      this.seenRunning ||= running && stage !== '';
      if (!this.signal.aborted && !this.flowing) {
        this.options.progressed?.(this.call, { stage, fraction });
      }
    } catch (thrown) {
      // A refusal is still an answer. A server that drains refuses new calls, but ends old ones.
      const { cause, code } = ConnectError.from(thrown);
      if (!(cause instanceof TypeError) && code !== Code.Canceled) this.ticks.server = 0;
    } finally {
      this.probing = false;
    }
  }

  private askProgress(signal: AbortSignal) {
    const headers = new Headers(this.headers);
    headers.set('x-request-id', randomId());
    return this.server.getProgress({ requestId: this.id }, { headers, signal });
  }

  private giveUp(): void {
    clearInterval(this.ticker);
    this.over.abort(unreachable());
    // The browser's idle connections are probably dead too, and each would cost another attempt.
    // Using them all at once, and aborting those that stay silent, closes them.
    const signal = AbortSignal.timeout(2 * TICK_MS);
    for (let i = 0; i < CONNECTIONS_PER_HOST; i++) this.askProgress(signal).catch(() => undefined);
  }
}
