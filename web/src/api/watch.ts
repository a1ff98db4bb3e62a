import { Code } from '@connectrpc/connect';
import type { ActiveDrag, PinPosition, Session, SessionInfo } from '../gen/pliant/v1/session_pb';
import { WatchResponseSchema, type WatchResponse } from '../gen/pliant/v1/session_service_pb';
import { Alarm, retryDelay } from './alarm';
import { joinChunks } from './chunks';
import type { Api } from './clients';
import { describeFailure, type Failure } from './failure';
import { updateCurves, type WatchedCurves } from './live_curves';
import { readCage, readPose, type LiveCage, type Pose } from './live_parts';
import { readSurface, type Surface } from './surface';

export type Connection = 'connecting' | 'live' | 'unreachable' | 'gone' | 'denied';

/** `poll` takes the first message of one Watch after another, and so holds no connection. */
export type WatchMode = 'stream' | 'poll' | 'paused';

/** An object as it looks right now. */
export interface LiveShape {
  surface?: Surface;
  cage?: LiveCage;
  pose?: Pose;
  draggedValues: ReadonlyMap<string, number>;
  pins: PinPosition[];
  drags: ActiveDrag[];
}

/** Each part is given only when it may have changed. */
export interface News {
  session?: Session;
  /** Set in the first news and after a failure: `session` then stands whatever its revision. */
  fresh: boolean;
  /** Every object, by name. */
  objects?: ReadonlyMap<string, LiveShape>;
  curves?: WatchedCurves;
  info?: SessionInfo;
  users?: string[];
}

export interface WatchListener {
  changed(news: News): void;
  connection(connection: Connection, failure?: Failure): void;
}

const POLL_MS = { dragged: 60, resting: 500 };
/** After a refusal, which a new role or a freed stream may lift. */
const REFUSED_MS = 2000;

/** Follows a session, reconnecting until it is paused or the session is gone. Starts paused. */
export class SessionWatch {
  private revision = 0n;
  private readonly objects = new Map<string, LiveShape>();
  private readonly sequences = new Map<string, bigint>();
  private curves: WatchedCurves = new Map();
  private fresh = true;
  private mode: WatchMode = 'paused';
  private running?: AbortController;

  constructor(
    private readonly api: Api,
    private readonly sessionId: string,
    private readonly listener: WatchListener,
  ) {}

  setMode(mode: WatchMode): void {
    if (mode === this.mode) return;
    this.mode = mode;
    this.reopen();
  }

  /** Calls again at once, asking only for what is new. For when the connection may be dead. */
  reopen(): void {
    this.running?.abort();
    if (this.mode === 'paused') return;
    this.running = new AbortController();
    void this.follow(this.running.signal);
  }

  private async follow(stopped: AbortSignal): Promise<void> {
    const pause = new Alarm();
    stopped.addEventListener('abort', () => pause.ring());
    for (let failures = 0; !stopped.aborted;) {
      const start = Date.now();
      const failure = await this.read(stopped, () => (failures = 0)).catch(describeFailure);
      if (stopped.aborted) return;
      if (!failure) {
        const dragged =
          [...this.objects.values()].some(({ drags }) => drags.length > 0) ||
          [...this.curves.values()].some(({ drag }) => drag);
        // Every poll brings whole frames, so large ones are asked for less often.
        const cost = Math.min(2 * (Date.now() - start), 3000);
        await pause.sleep(Math.max(POLL_MS[dragged ? 'dragged' : 'resting'], cost));
        continue;
      }
      const connection = connectionAfter(failure);
      this.fresh = true;
      if (connection === 'denied') this.forget();
      this.listener.connection(connection, failure);
      if (connection === 'gone') return;
      await pause.sleep(failure.code === Code.Unavailable ? retryDelay(failures++) : REFUSED_MS);
    }
  }

  private async read(stopped: AbortSignal, heard: () => void): Promise<undefined> {
    const call = new AbortController();
    const known = [...this.objects].flatMap(([name, { surface }]) =>
      surface ? [[name, surface.topology.id] as const] : [],
    );
    try {
      const stream = this.api.sessions.watch(
        {
          sessionId: this.sessionId,
          knownRevision: this.fresh ? 0n : this.revision,
          knownTopologies: Object.fromEntries(known),
        },
        { signal: AbortSignal.any([stopped, call.signal]) },
      );
      let first = true;
      for await (const message of joinChunks(WatchResponseSchema, stream)) {
        if (stopped.aborted) return;
        heard();
        this.apply(message, first);
        first = false;
        this.listener.connection('live');
        if (this.mode === 'poll') return;
      }
    } finally {
      call.abort();
    }
  }

  private forget(): void {
    this.objects.clear();
    this.sequences.clear();
    this.curves = new Map();
  }

  private apply({ session, objects, curves, info, presence }: WatchResponse, first: boolean): void {
    const { fresh, curves: known } = this;
    this.curves = updateCurves(known, curves, { first, revised: !!session });
    this.fresh = false;
    // A poll brings every object, changed or not. A sequence alone may repeat on another replica.
    const changed = objects.filter(
      ({ name, sequence, drags }) =>
        session ||
        sequence !== this.sequences.get(name) ||
        drags.length !== this.objects.get(name)?.drags.length,
    );
    for (const { name, sequence, frame, draggedValues, pins, drags, cage, rig } of changed) {
      const before = this.objects.get(name);
      this.sequences.set(name, sequence);
      this.objects.set(name, {
        surface: frame ? readSurface(frame, before?.surface?.topology) : before?.surface,
        cage: cage && readCage(cage, before?.cage),
        pose: rig && readPose(rig),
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
    this.listener.changed({
      session,
      fresh,
      objects: session || changed.length > 0 ? this.objects : undefined,
      curves: fresh || this.curves !== known ? this.curves : undefined,
      info,
      users: presence?.users,
    });
  }
}

function connectionAfter({ code }: Failure): Connection {
  if (code === Code.NotFound || code === Code.InvalidArgument) return 'gone';
  return code === Code.PermissionDenied ? 'denied' : 'unreachable';
}
