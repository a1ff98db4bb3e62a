import type { MessageInitShape } from '@bufbuild/protobuf';
import { Code, ConnectError } from '@connectrpc/connect';
import type {
  BeginDragResponse,
  EndDragResponse,
  GrabSchema,
  Step,
  TargetSchema,
} from '../gen/pliant/v1/drag_service_pb';
import { Alarm } from './alarm';
import { hinted } from './call';
import type { Api } from './clients';
import { describeFailure, type Failure } from './failure';

export type Move =
  { target: MessageInitShape<typeof TargetSchema> } | { values: Record<string, number> };

type Grab = MessageInitShape<typeof GrabSchema>;
type Ids = { sessionId: string; dragId: string };

export interface DragOptions {
  object: { sessionId: string; name: string };
  /** Absent for a drag of sliders. */
  grab?: Grab;
  /** The shape's source. If given, a lost drag is not begun again on another program. */
  source?: string;
  /** Called again whenever the server has lost the drag and it is begun anew. */
  began?: (response: BeginDragResponse) => void;
  /** `latest` tells whether the step answers the newest move. */
  stepped?: (step: Step, latest: boolean) => void;
  /** A move failed, and the drag goes on from where it was. */
  refused?: (failure: Failure) => void;
  /** How long the drag may rest before the server is told that it is alive. */
  keepAliveMs?: number;
}

const FATAL_CODES = [
  Code.NotFound,
  Code.Aborted,
  Code.Canceled,
  Code.PermissionDenied,
  Code.Unauthenticated,
];

/** How often in a row a drag may be lost without a move in between, or at its release. */
const MOST_LOSSES = 5;

/**
 * One drag over unary calls: one move in flight, and the latest wins. Frames come from Watch. If
 * the server loses the drag, it begins again at the same anchor and repeats the last move.
 */
export class Drag {
  private waiting?: Move;
  private lastTaken?: Move;
  private losses = 0;
  private ending?: 'commit' | 'cancel';
  private sequence = 0n;
  private readonly alarm = new Alarm();

  constructor(
    private readonly api: Api,
    private readonly options: DragOptions,
  ) {}

  move(move: Move): void {
    if (this.ending) return;
    this.waiting = move;
    this.alarm.ring();
  }

  /** Ends the drag after its last move. */
  commit(): void {
    this.end('commit');
  }

  /** Ends the drag and restores the starting values. */
  cancel(): void {
    this.end('cancel');
  }

  /**
   * Makes the calls, from BeginDrag to EndDrag. The other methods may be used before this one.
   * Resolves to nothing if the drag was cancelled while no server had it.
   */
  async run(): Promise<EndDragResponse | undefined> {
    const { object, began } = this.options;
    let { grab } = this.options;
    while (this.ending !== 'cancel') {
      const response = await this.api.drags.beginDrag({ object, grab });
      began?.(response);
      grab &&= { ...grab, pick: { place: { case: 'anchor', value: response.anchor } } } as Grab;
      const ids = { sessionId: object.sessionId, dragId: response.dragId };
      try {
        return await this.complete(ids);
      } catch (error) {
        if (describeFailure(error).code !== Code.NotFound || ++this.losses > MOST_LOSSES) {
          // Frees the parameters at once. If this fails too, the server's timeout frees them.
          const brief = hinted({ once: true, title: false });
          this.api.drags.endDrag({ ...ids, cancel: true }, brief).catch(() => undefined);
          throw error;
        }
      }
      await this.checkProgram();
      this.waiting ??= this.lastTaken;
    }
    return undefined;
  }

  private async complete(ids: Ids): Promise<EndDragResponse> {
    await this.sendMoves(ids);
    return this.api.drags.endDrag({ ...ids, cancel: this.ending === 'cancel' });
  }

  /** A new program also ends a drag, and the anchor means nothing there. */
  private async checkProgram(): Promise<void> {
    const { object, source } = this.options;
    if (source === undefined || this.ending === 'cancel') return;
    const request = { sessionId: object.sessionId };
    const { session } = await this.api.sessions.getSession(request, hinted({ persistent: true }));
    if (session?.objects.find(({ name }) => name === object.name)?.kind.value?.source !== source) {
      throw new ConnectError('The source was changed, which ended your drag.', Code.Aborted);
    }
  }

  private end(ending: 'commit' | 'cancel'): void {
    this.ending ??= ending;
    this.alarm.ring();
  }

  private async sendMoves(ids: Ids): Promise<void> {
    const { stepped, refused, keepAliveMs = 3000 } = this.options;
    while (this.ending !== 'cancel' && (this.waiting || !this.ending)) {
      const move = this.waiting;
      this.waiting = undefined;
      if (!move) {
        if (!(await this.alarm.sleep(keepAliveMs))) await this.api.drags.moveDrag(ids);
        continue;
      }
      try {
        const sequence = ++this.sequence;
        const { step } = await this.api.drags.moveDrag({ ...ids, ...move, sequence });
        this.lastTaken = move;
        if (!this.ending) this.losses = 0;
        if (step) stepped?.(step, !this.waiting);
      } catch (error) {
        const failure = describeFailure(error);
        if (FATAL_CODES.includes(failure.code)) {
          this.waiting ??= move;
          throw error;
        }
        refused?.(failure);
      }
    }
  }
}
