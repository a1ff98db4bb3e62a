import type { MessageInitShape } from '@bufbuild/protobuf';
import { Code, ConnectError } from '@connectrpc/connect';
import type { CurveEditSchema } from '../gen/pliant/v1/curve_pb';
import type { EndCurveDragResponse } from '../gen/pliant/v1/session_curve_service_pb';
import type { Session } from '../gen/pliant/v1/session_pb';
import { Alarm } from './alarm';
import { hinted } from './call';
import type { Api } from './clients';
import { describeFailure } from './failure';

export type CurveEditInit = Exclude<
  MessageInitShape<typeof CurveEditSchema>,
  { $typeName: string }
>;

export interface CurveDragOptions {
  curve: { sessionId: string; name: string };
  /** The session as the drag begins. A lost drag is not begun again on another curve. */
  session: () => Session | undefined;
  began(dragId: string): void;
  /** After each move: why it was refused, or nothing. */
  answered(problem: string): void;
}

const KEEP_ALIVE_MS = 3000;
const MOST_LOSSES = 5;
/** These refuse one move, and the drag goes on. */
const REFUSALS = [Code.FailedPrecondition, Code.InvalidArgument, Code.ResourceExhausted];
const quietly = () => hinted({ persistent: true, title: false });

/** One drag of a session's curve. Each move is the whole edit, so only the latest matters. */
export class CurveDragCalls {
  private wanted?: CurveEditInit;
  private ending?: 'commit' | 'cancel';
  private readonly alarm = new Alarm();

  constructor(
    private readonly api: Api,
    private readonly options: CurveDragOptions,
  ) {}

  move(edit: CurveEditInit): void {
    if (!this.ending) this.wanted = edit;
    this.alarm.ring();
  }

  end(ending: 'commit' | 'cancel'): void {
    this.ending ??= ending;
    this.alarm.ring();
  }

  /** Makes the calls. Resolves to nothing if the drag was cancelled while no server had it. */
  async run(): Promise<EndCurveDragResponse | undefined> {
    const { sessionCurves, sessions } = this.api;
    const { curve } = this.options;
    const { sessionId } = curve;
    const hashIn = (session?: Session) =>
      session?.files.find(({ path }) => path === `${curve.name}.curve`)?.sha256;
    const original = hashIn(this.options.session());
    for (let losses = 0; this.ending !== 'cancel'; losses++) {
      const { dragId } = await sessionCurves.beginCurveDrag({ curve }, quietly());
      this.options.began(dragId);
      try {
        const cancel = (await this.follow({ sessionId, dragId })) === 'cancel';
        const hints = hinted({ persistent: true, title: 'Changing the curve' });
        return await sessionCurves.endCurveDrag({ sessionId, dragId, cancel }, hints);
      } catch (thrown) {
        if (describeFailure(thrown).code !== Code.NotFound || losses === MOST_LOSSES) {
          const once = hinted({ once: true, title: false });
          sessionCurves.endCurveDrag({ sessionId, dragId, cancel: true }, once).catch(() => 0);
          throw thrown;
        }
      }
      if (hashIn((await sessions.getSession({ sessionId }, quietly())).session) !== original) {
        throw new ConnectError('The curve was changed, which ended your drag.', Code.Aborted);
      }
    }
    return undefined;
  }

  private async follow(ids: { sessionId: string; dragId: string }) {
    const { sessionCurves } = this.api;
    let [sent, sequence]: [CurveEditInit | undefined, bigint] = [undefined, 0n];
    while (this.ending !== 'cancel') {
      if (this.wanted === sent) {
        if (this.ending) break;
        const rung = await this.alarm.sleep(KEEP_ALIVE_MS);
        if (!rung) await sessionCurves.moveCurveDrag(ids, quietly());
        continue;
      }
      sent = this.wanted;
      try {
        await sessionCurves.moveCurveDrag({ ...ids, edit: sent, sequence: ++sequence }, quietly());
        this.options.answered('');
      } catch (thrown) {
        const { code, message } = describeFailure(thrown);
        if (!REFUSALS.includes(code)) throw thrown;
        this.options.answered(message);
      }
    }
    return this.ending;
  }
}
