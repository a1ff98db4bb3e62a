import { Code } from '@connectrpc/connect';
import { batch, computed, signal } from '@preact/signals-core';
import type { Api } from '../api/clients';
import type { WatchedCurves } from '../api/live_curves';
import { SessionWatch, type Connection, type LiveShape, type WatchMode } from '../api/watch';
import type { GetServerInfoResponse, Limit } from '../gen/pliant/v1/server_service_pb';
import { Role, type Session, type SessionInfo, type ShapeState } from '../gen/pliant/v1/session_pb';
import { kindOfFormat } from './file_kinds';

const FIRST_OBJECT = 'main';
const NO_COLOR = '#7b8494';

/** The open session, as the server last described it. */
export class Workspace {
  readonly server = signal<GetServerInfoResponse | undefined>(undefined);
  readonly limits = signal<Limit[] | undefined>(undefined);
  readonly sessionId = signal<string | undefined>(undefined);
  readonly session = signal<Session | undefined>(undefined);
  readonly info = signal<SessionInfo | undefined>(undefined);
  /** The users who are watching it. Absent while that is not known. */
  readonly watchers = signal<readonly string[] | undefined>(undefined);
  readonly connection = signal<Connection>('connecting');
  /** Why it cannot be watched, when the server is there but refuses. */
  readonly refusal = signal('');
  readonly curves = signal<WatchedCurves>(new Map());
  private readonly objects = signal<ReadonlyMap<string, LiveShape>>(new Map());

  private readonly object = computed(() =>
    this.session.value?.objects.find((object) => object.kind.case === 'shape'),
  );
  readonly revision = computed(() => this.session.value?.revision);
  readonly shape = computed(() => this.object.value?.kind.value);
  readonly source = computed(() => this.shape.value?.source);
  readonly rig = computed(() => this.shape.value?.rig);
  /** Until there is a shape, that is a program. */
  readonly kind = computed(() =>
    this.rig.value ? 'rig' : (kindOfFormat(this.shape.value?.format ?? '') ?? 'program'),
  );
  /** What the shape is, when it is of a kind that has no parameters. */
  readonly fixedKind = computed(() =>
    this.kind.value === 'program' || this.kind.value === 'rig' ? undefined : this.kind.value,
  );
  readonly smoothed = computed(() => this.shape.value?.smoothing !== undefined);
  /** Whether its points can be dragged. */
  readonly movable = computed(() => !this.fixedKind.value || this.smoothed.value);
  /** Changes when the session's files do. */
  readonly filesOutline = computed(() =>
    JSON.stringify(this.session.value?.files.map(({ path, sha256 }) => [path, sha256])),
  );
  readonly problem = computed(() => this.shape.value?.problem ?? '');
  readonly live = computed(() => this.objects.value.get(this.object.value?.name ?? FIRST_OBJECT));
  readonly surface = computed(() => (this.problem.value ? undefined : this.live.value?.surface));
  readonly parameters = computed(
    () => new Map(this.shape.value?.parameters.map((parameter) => [parameter.name, parameter])),
  );
  readonly role = computed(() =>
    this.connection.value === 'gone'
      ? Role.UNSPECIFIED
      : (this.info.value?.role ?? Role.UNSPECIFIED),
  );
  readonly trial = computed(() => this.info.value?.temporary ?? false);
  readonly mayEdit = computed(() => this.role.value >= Role.EDITOR && !!this.session.value);
  /** Whether there is a surface to ask about. */
  readonly built = computed(
    () => this.role.value >= Role.VIEWER && !!this.shape.value && !this.problem.value,
  );
  readonly editable = computed(() => this.mayEdit.value && this.built.value);
  private readonly draggable = computed(() =>
    [...this.parameters.value.values()].filter((p) => p.draggable).map((p) => p.name),
  );

  private watch?: SessionWatch;
  private mode: WatchMode = 'paused';
  private user?: string;

  constructor(private readonly api: Api) {}

  /** Names the shape in calls. */
  objectRef(): { sessionId: string; name: string } {
    return {
      sessionId: this.sessionId.peek() ?? '',
      name: this.object.peek()?.name ?? FIRST_OBJECT,
    };
  }

  shapeRef() {
    return { source: { case: 'object', value: this.objectRef() } } as const;
  }

  /** For an edit that waits its turn. Gives the shape by then, or as now if it has been left. */
  follow(): () => ShapeState | undefined {
    const [sessionId, shape] = [this.sessionId.peek(), this.shape.peek()];
    return () => (this.sessionId.peek() === sessionId ? this.shape.peek() : shape);
  }

  /** The colour of a shape's n-th draggable parameter. Grey for -1. */
  paletteColor(index: number): string {
    const palette = this.server.value?.palette ?? [];
    return (index >= 0 && palette[index % palette.length]) || NO_COLOR;
  }

  colorOf(parameter: string): string {
    return this.paletteColor(this.draggable.value.indexOf(parameter));
  }

  /** Infinite until the server has said. */
  limit(name: string): number {
    return Number(this.limits.value?.find((limit) => limit.name === name)?.value ?? Infinity);
  }

  async loadServerInfo(): Promise<void> {
    const { server } = this.api;
    const [info, { limits }] = await Promise.all([server.getServerInfo({}), server.getLimits({})]);
    this.server.value = info;
    this.limits.value = limits;
  }

  /** Follows another session, or none. */
  join(sessionId: string | undefined): void {
    if (sessionId === this.sessionId.peek()) return;
    batch(() => {
      this.sessionId.value = sessionId;
      this.forget();
    });
    this.rewatch();
  }

  /** Roles and undo go by user, so another one needs a new watch. Without one nothing is shown. */
  actAs(user: string | undefined): void {
    this.user = user;
    if (user === undefined) this.forget();
    this.rewatch();
  }

  setMode(mode: WatchMode): void {
    this.mode = mode;
    this.watch?.setMode(mode);
  }

  reconnect(): void {
    if (this.connection.peek() !== 'gone') this.watch?.reopen();
  }

  /** Takes a revision from Watch or from an edit's response, whichever brings it first. */
  accept(session: Session | undefined, evenIfOlder = false): void {
    if (!session || session.id !== this.sessionId.peek() || this.user === undefined) return;
    batch(() => {
      if (evenIfOlder || session.revision > (this.revision.peek() ?? 0n)) {
        this.session.value = session;
      }
      if (!this.info.peek()) this.acceptInfo(session.info);
    });
  }

  acceptInfo(info: SessionInfo | undefined): void {
    if (info && info.id === this.sessionId.peek()) this.info.value = info;
  }

  private forget(): void {
    batch(() => {
      this.session.value = this.info.value = this.watchers.value = undefined;
      this.objects.value = new Map();
      this.curves.value = new Map();
      this.connection.value = 'connecting';
    });
  }

  private rewatch(): void {
    const sessionId = this.sessionId.peek();
    this.watch?.setMode('paused');
    this.watch = sessionId && this.user !== undefined ? this.createWatch(sessionId) : undefined;
    this.watch?.setMode(this.mode);
  }

  /** Without a stream, nothing would ever say that they have ended. */
  private forgetDrags(): void {
    const curves = [...this.curves.peek()];
    if (curves.some(([, { drag }]) => drag)) {
      this.curves.value = new Map(curves.map(([name, { stored }]) => [name, { stored }]));
    }
    const objects = [...this.objects.peek()];
    if (objects.every(([, { drags }]) => drags.length === 0)) return;
    this.objects.value = new Map(
      objects.map(([name, live]) => [name, { ...live, drags: [], draggedValues: new Map() }]),
    );
  }

  private createWatch(sessionId: string): SessionWatch {
    return new SessionWatch(this.api, sessionId, {
      changed: ({ session, fresh, objects, curves, info, users }) =>
        batch(() => {
          this.accept(session, fresh);
          this.acceptInfo(info);
          if (objects) this.objects.value = new Map(objects);
          if (curves) this.curves.value = curves;
          if (users) this.watchers.value = users;
        }),
      connection: (connection, failure) => {
        if (connection === 'live' && this.connection.peek() !== 'live') {
          // The server may be a new one. If this call fails, the watch fails too and says so.
          this.loadServerInfo().catch(() => undefined);
        }
        batch(() => {
          if (connection === 'denied' && this.connection.peek() !== 'denied') this.forget();
          if (connection !== 'live') {
            this.forgetDrags();
            this.watchers.value = undefined;
          }
          this.refusal.value = failure && failure.code !== Code.Unavailable ? failure.message : '';
          this.connection.value = connection;
        });
      },
    });
  }
}
