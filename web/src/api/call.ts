import { create, type DescMessage, type DescMethod, type Message } from '@bufbuild/protobuf';
import type { MessageInitShape } from '@bufbuild/protobuf';
import { createContextKey, createContextValues, type ContextValues } from '@connectrpc/connect';
import type { CurveRef } from '../gen/pliant/v1/curve_service_pb';
import { DragService } from '../gen/pliant/v1/drag_service_pb';
import type { MeshOutput } from '../gen/pliant/v1/mesh_service_pb';
import { EditOptionsSchema, type EditOptions } from '../gen/pliant/v1/session_pb';
import type { ObjectRef, ShapeRef } from '../gen/pliant/v1/shape_pb';
import { randomId } from './random_id';

/** How long a call that is not an edit is repeated for. */
const PERSISTENCE_MS = 20_000;

/** CreateToken has no request id, and a watch has its own way to resume. */
const NEVER_REPEATED = ['CreateToken', 'Watch'];

export interface CallHints {
  /** What the call is for, to show with its progress. `false` shows nothing. */
  title?: string | false;
  /** Fails at the first broken connection. */
  once?: boolean;
  /** Is repeated for as long as an edit is. */
  persistent?: boolean;
}

const HINTS = createContextKey<CallHints>({});

/** Options for a call of any client. */
export function hinted(hints: CallHints, signal?: AbortSignal) {
  return { contextValues: createContextValues().set(HINTS, hints), signal };
}

/** The fields, in any request, that name its session or make it safe to repeat. */
interface Fields {
  sessionId?: string;
  object?: ObjectRef;
  shape?: Partial<ShapeRef>;
  curve?: ObjectRef | CurveRef;
  options?: EditOptions;
  output?: MeshOutput;
  requestId?: string;
}

/** One call, over all the attempts that it takes. */
export class Call<I extends DescMessage = DescMessage> {
  /** The request, with a request id if it takes one. */
  readonly message: MessageInitShape<I>;
  /** What proxies hash. */
  readonly route: string;
  readonly hints: CallHints;
  readonly isEdit: boolean;
  /** Aborted by the caller's signal, or by `cancel`. */
  readonly signal: AbortSignal;
  /** How many of its attempts were given up although the server answered others. */
  suspicions = 0;

  private readonly cancelled = new AbortController();
  private failingSince?: number;

  constructor(
    readonly method: DescMethod & { input: I },
    input: MessageInitShape<I>,
    readonly header: HeadersInit | undefined,
    signal: AbortSignal | undefined,
    context: ContextValues | undefined,
  ) {
    const message: Message & Fields = { ...create(method.input, input) };
    const guarded = method.input.field.options?.message?.typeName === EditOptionsSchema.typeName;
    this.isEdit = guarded || message.output?.object !== undefined;
    if (guarded) {
      message.options = withRequestId(message.options);
    } else if (message.output?.object) {
      message.output = { ...message.output, options: withRequestId(message.output.options) };
    } else if (method.name !== 'GetProgress' && message.requestId === '') {
      message.requestId = randomId();
    }
    this.message = message as MessageInitShape<I>;
    const object = objectIn(message);
    this.route = encodeURIComponent(message.sessionId || object?.sessionId || randomId());
    this.hints = context?.get(HINTS) ?? {};
    this.signal = signal ? AbortSignal.any([signal, this.cancelled.signal]) : this.cancelled.signal;
  }

  cancel(): void {
    this.cancelled.abort();
  }

  /** Whether to try again, after an attempt that found the server unavailable. */
  persists(): boolean {
    if (this.hints.once || NEVER_REPEATED.includes(this.method.name)) return false;
    const drags = this.method.parent.typeName === DragService.typeName;
    if (this.hints.persistent || this.isEdit || drags) return true;
    return Date.now() - (this.failingSince ??= Date.now()) < PERSISTENCE_MS;
  }
}

function objectIn({ shape, curve, object }: Fields): ObjectRef | undefined {
  if (curve && 'sessionId' in curve) return curve;
  if (curve?.source.case === 'sessionCurve') return curve.source.value;
  const source = shape?.source;
  return source?.case === 'object' || source?.case === 'cage' ? source.value : object;
}

function withRequestId(options: EditOptions | undefined): EditOptions {
  const { expectedRevision, requestId } = options ?? {};
  return create(EditOptionsSchema, { expectedRevision, requestId: requestId || randomId() });
}
