import type { MessageInitShape } from '@bufbuild/protobuf';
import { Code } from '@connectrpc/connect';
import type {
  EndDragResponse,
  GrabSchema,
  Step,
  TargetSchema,
} from '../gen/pliant/v1/drag_service_pb';
import { Alarm } from './alarm';
import type { Api } from './clients';
import { describeFailure, type Failure } from './failure';

export type Move =
  { target: MessageInitShape<typeof TargetSchema> } | { values: Record<string, number> };

export interface DragOptions {
  object: { sessionId: string; name: string };
  /** Absent for a drag of sliders. */
  grab?: MessageInitShape<typeof GrabSchema>;
  began?: (step: Step, anchor: Uint8Array) => void;
  /** `latest` tells whether the step answers the newest move. */
  stepped?: (step: Step, latest: boolean) => void;
  /** A move failed, and the drag goes on from where it was. */
  refused?: (failure: Failure) => void;
  /** How long the drag may rest before the server is told that it is alive. */
  keepAliveMs?: number;
}

const FATAL_CODES = [Code.NotFound, Code.Aborted, Code.Unavailable];

/** One drag over unary calls: one move in flight, and the latest wins. Frames come from Watch. */
export class Drag {
  private release?: () => void;
  /** Resolves as soon as `commit` or `cancel` is called. */
  readonly released = new Promise<void>((resolve) => (this.release = resolve));
  private waiting?: Move;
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

  /** Makes the calls, from BeginDrag to EndDrag. The other methods may be used before this one. */
  async run(): Promise<EndDragResponse> {
    const { object, grab, began } = this.options;
    const { dragId, step, anchor } = await this.api.drags.beginDrag({ object, grab });
    const ids = { sessionId: object.sessionId, dragId };
    try {
      if (step) began?.(step, anchor);
      await this.sendMoves(ids);
    } catch (error) {
      // Frees the parameters at once. If this fails too, the server's timeout frees them.
      await this.api.drags.endDrag({ ...ids, cancel: true }).catch(() => undefined);
      throw error;
    }
    return this.api.drags.endDrag({ ...ids, cancel: this.ending === 'cancel' });
  }

  private end(ending: 'commit' | 'cancel'): void {
    this.ending ??= ending;
    this.release?.();
    this.alarm.ring();
  }

  private async sendMoves(ids: { sessionId: string; dragId: string }): Promise<void> {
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
        if (step) stepped?.(step, !this.waiting);
      } catch (error) {
        const failure = describeFailure(error);
        if (FATAL_CODES.includes(failure.code)) throw error;
        refused?.(failure);
      }
    }
  }
}
