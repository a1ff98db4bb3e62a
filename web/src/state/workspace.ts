import { batch, computed, signal } from '@preact/signals-core';
import type { Api } from '../api/clients';
import { SessionWatch, type Connection, type LiveShape } from '../api/watch';
import type { GetServerInfoResponse } from '../gen/pliant/v1/server_service_pb';
import type { Session } from '../gen/pliant/v1/session_pb';

const FIRST_OBJECT = 'main';
const NO_COLOR = '#7b8494';

/** The open session, as the server last described it. */
export class Workspace {
  readonly server = signal<GetServerInfoResponse | undefined>(undefined);
  readonly sessionId = signal<string | undefined>(undefined);
  readonly session = signal<Session | undefined>(undefined);
  readonly connection = signal<Connection>('connecting');
  private readonly objects = signal<ReadonlyMap<string, LiveShape>>(new Map());

  private readonly object = computed(() =>
    this.session.value?.objects.find((object) => object.kind.case === 'shape'),
  );
  readonly revision = computed(() => this.session.value?.revision);
  readonly shape = computed(() => this.object.value?.kind.value);
  readonly source = computed(() => this.shape.value?.source);
  readonly live = computed(() => this.objects.value.get(this.object.value?.name ?? FIRST_OBJECT));
  readonly surface = computed(() => this.live.value?.surface);
  readonly parameters = computed(
    () => new Map(this.shape.value?.parameters.map((parameter) => [parameter.name, parameter])),
  );
  readonly editable = computed(() => this.connection.value === 'live' && !!this.shape.value);
  private readonly draggable = computed(() =>
    [...this.parameters.value.values()].filter((p) => p.draggable).map((p) => p.name),
  );

  private watch?: SessionWatch;
  private visible = true;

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

  /** The colour of a shape's n-th draggable parameter. Grey for -1. */
  paletteColor(index: number): string {
    const palette = this.server.value?.palette ?? [];
    return (index >= 0 && palette[index % palette.length]) || NO_COLOR;
  }

  colorOf(parameter: string): string {
    return this.paletteColor(this.draggable.value.indexOf(parameter));
  }

  async loadServerInfo(): Promise<void> {
    this.server.value = await this.api.server.getServerInfo({});
  }

  /** Follows another session, or none. */
  join(sessionId: string | undefined): void {
    if (sessionId === this.sessionId.peek()) return;
    this.watch?.pause();
    this.watch = sessionId === undefined ? undefined : this.createWatch(sessionId);
    batch(() => {
      this.sessionId.value = sessionId;
      this.session.value = undefined;
      this.objects.value = new Map();
      this.connection.value = 'connecting';
    });
    this.reconnect();
  }

  /** A browser allows a server six connections, so a hidden tab gives its stream up. */
  setVisible(visible: boolean): void {
    this.visible = visible;
    if (visible) this.reconnect();
    else this.watch?.pause();
  }

  reconnect(): void {
    if (this.visible) this.watch?.resume();
  }

  /** Takes a revision from Watch or from an edit's response, whichever brings it first. */
  accept(session: Session | undefined): void {
    if (!session || session.id !== this.sessionId.peek()) return;
    if (session.revision > (this.revision.peek() ?? 0n)) this.session.value = session;
  }

  /** Without a stream, nothing would ever say that they have ended. */
  private forgetDrags(): void {
    const objects = [...this.objects.peek()];
    if (objects.every(([, { drags }]) => drags.length === 0)) return;
    this.objects.value = new Map(
      objects.map(([name, live]) => [name, { ...live, drags: [], draggedValues: new Map() }]),
    );
  }

  private createWatch(sessionId: string): SessionWatch {
    return new SessionWatch(this.api, sessionId, {
      changed: (session, objects) =>
        batch(() => {
          this.accept(session);
          this.objects.value = new Map(objects);
        }),
      connection: (connection) => {
        if (connection === 'live' && this.connection.peek() !== 'live') {
          // The server may be a new one. If this call fails, the watch fails too and says so.
          this.loadServerInfo().catch(() => undefined);
        }
        if (connection !== 'live') this.forgetDrags();
        this.connection.value = connection;
      },
    });
  }
}
