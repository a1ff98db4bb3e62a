import type { MessageInitShape } from '@bufbuild/protobuf';
import { signal } from '@preact/signals-core';
import type { Api } from '../api/clients';
import type { Drag } from '../api/drag';
import type { Session } from '../gen/pliant/v1/session_pb';
import type {
  SetParametersRequestSchema,
  SetPinsRequestSchema,
} from '../gen/pliant/v1/session_service_pb';
import type { Notices } from './notices';
import type { Workspace } from './workspace';

type Fields<T> = Omit<T, '$typeName' | 'object'>;
export type ParameterChanges = Fields<MessageInitShape<typeof SetParametersRequestSchema>>;
export type PinChanges = Fields<MessageInitShape<typeof SetPinsRequestSchema>>;
type Call = () => Promise<{ session?: Session } | undefined>;

/** Sends this tab's edits one after another, so that they apply in the order they were made. */
export class Edits {
  /** How many are under way or waiting. A drag counts from its start to its end. */
  readonly pending = signal(0);
  /** Whether the user is still holding a drag. */
  readonly dragHeld = signal(false);
  private last: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly api: Api,
    private readonly workspace: Workspace,
    private readonly notices: Notices,
  ) {
    // A slow edit in one session must not hold up the next session.
    workspace.sessionId.subscribe(() => void (this.last = Promise.resolve()));
  }

  /** Makes `call` in its turn, unless another session has been opened by then. */
  enqueue(call: Call): Promise<void> {
    const sessionId = this.workspace.sessionId.peek();
    this.pending.value = this.pending.peek() + 1;
    const done = this.last
      .then(async () => {
        if (sessionId !== this.workspace.sessionId.peek()) return;
        this.workspace.accept((await call())?.session);
      })
      .finally(() => this.pending.value--);
    this.last = done.catch(() => undefined);
    return done;
  }

  /** Resolves when every edit made so far has been answered. */
  async settled(): Promise<void> {
    await this.last;
  }

  // These show their failure as a notice, and never reject.

  setParameters(changes: ParameterChanges): Promise<void> {
    const object = this.workspace.objectRef();
    return this.attempt(() => this.api.sessions.setParameters({ ...changes, object }));
  }

  setPins(changes: PinChanges): Promise<void> {
    const object = this.workspace.objectRef();
    return this.attempt(() => this.api.sessions.setPins({ ...changes, object }));
  }

  drag(drag: Drag): Promise<void> {
    this.dragHeld.value = true;
    const done = this.attempt(() => drag.run());
    void Promise.race([drag.released, done]).then(() => (this.dragHeld.value = false));
    return done;
  }

  undo(): Promise<void> {
    return this.attempt(async () => {
      const session = this.workspace.session.peek();
      return session?.undoLabel ? this.api.sessions.undo({ sessionId: session.id }) : undefined;
    });
  }

  redo(): Promise<void> {
    return this.attempt(async () => {
      const session = this.workspace.session.peek();
      return session?.redoLabel ? this.api.sessions.redo({ sessionId: session.id }) : undefined;
    });
  }

  private attempt(call: Call): Promise<void> {
    return this.enqueue(call).catch(this.notices.report);
  }
}
