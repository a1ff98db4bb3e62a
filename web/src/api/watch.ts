import { Code } from '@connectrpc/connect';
import type { ActiveDrag, PinPosition, Session } from '../gen/pliant/v1/session_pb';
import { WatchResponseSchema, type WatchResponse } from '../gen/pliant/v1/session_service_pb';
import { Alarm } from './alarm';
import { joinChunks } from './chunks';
import type { Api } from './clients';
import { describeFailure } from './failure';
import { readSurface, type Surface } from './surface';

export type Connection = 'connecting' | 'live' | 'unreachable' | 'gone';

/** An object as it looks right now. */
export interface LiveShape {
  surface?: Surface;
  draggedValues: ReadonlyMap<string, number>;
  pins: PinPosition[];
  drags: ActiveDrag[];
}

export interface WatchListener {
  /** `session` is given when the revision has changed. `objects` holds every object, by name. */
  changed(session: Session | undefined, objects: ReadonlyMap<string, LiveShape>): void;
  connection(connection: Connection): void;
}

// The server sends a heartbeat every 5 seconds.
const SILENCE_LIMIT_MS = 20_000;
const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 3000;

/** Follows a session, reconnecting until it is paused or the session is gone. Starts paused. */
export class SessionWatch {
  private revision = 0n;
  private readonly objects = new Map<string, LiveShape>();
  private running?: AbortController;
  private readonly retry = new Alarm();
  private retryMs = FIRST_RETRY_MS;

  constructor(
    private readonly api: Api,
    private readonly sessionId: string,
    private readonly listener: WatchListener,
  ) {}

  /** Opens the stream, asking only for what is new. While it waits to retry, retries at once. */
  resume(): void {
    this.retry.ring();
    if (this.running) return;
    this.running = new AbortController();
    void this.follow(this.running.signal);
  }

  pause(): void {
    this.running?.abort();
    this.running = undefined;
    this.retry.ring();
  }

  private async follow(paused: AbortSignal): Promise<void> {
    while (!paused.aborted) {
      const failure = await this.read(paused).catch(describeFailure);
      if (paused.aborted) return;
      if (failure?.code === Code.NotFound || failure?.code === Code.InvalidArgument) {
        this.listener.connection('gone');
        return;
      }
      this.listener.connection('unreachable');
      await this.retry.sleep(this.retryMs);
      this.retryMs = Math.min(2 * this.retryMs, LONGEST_RETRY_MS);
    }
  }

  private async read(paused: AbortSignal): Promise<undefined> {
    const call = new AbortController();
    const abort = () => call.abort();
    paused.addEventListener('abort', abort);
    let silence = setTimeout(abort, SILENCE_LIMIT_MS);
    const known = [...this.objects].flatMap(([name, { surface }]) =>
      surface ? [[name, surface.topology.id] as const] : [],
    );
    try {
      const stream = this.api.sessions.watch(
        {
          sessionId: this.sessionId,
          knownRevision: this.revision,
          knownTopologies: Object.fromEntries(known),
        },
        { signal: call.signal },
      );
      for await (const message of joinChunks(WatchResponseSchema, stream)) {
        if (paused.aborted) return;
        clearTimeout(silence);
        silence = setTimeout(abort, SILENCE_LIMIT_MS);
        this.apply(message);
        this.retryMs = FIRST_RETRY_MS;
        this.listener.connection('live');
      }
    } finally {
      clearTimeout(silence);
      paused.removeEventListener('abort', abort);
      abort();
    }
  }

  private apply({ session, objects }: WatchResponse): void {
    if (!session && objects.length === 0) return;
    for (const { name, frame, draggedValues, pins, drags } of objects) {
      const before = this.objects.get(name)?.surface;
      this.objects.set(name, {
        surface: frame ? readSurface(frame, before?.topology) : before,
        draggedValues: new Map(Object.entries(draggedValues)),
        pins,
        drags,
      });
    }
    if (session) {
      this.revision = session.revision;
      for (const name of this.objects.keys()) {
        if (!session.objects.some((object) => object.name === name)) this.objects.delete(name);
      }
    }
    this.listener.changed(session, this.objects);
  }
}
