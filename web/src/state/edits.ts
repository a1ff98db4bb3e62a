import type { MessageInitShape } from '@bufbuild/protobuf';
import { signal } from '@preact/signals-core';
import type { Api } from '../api/clients';
import { Drag, type DragOptions } from '../api/drag';
import type { Session } from '../gen/pliant/v1/session_pb';
import type {
  SetFilesRequestSchema,
  SetParametersRequestSchema,
  SetPinsRequestSchema,
} from '../gen/pliant/v1/session_service_pb';
import type { Notices } from './notices';
import type { People } from './people';
import type { Workspace } from './workspace';

type Fields<T> = Omit<T, '$typeName' | 'object' | 'sessionId'>;
export type ParameterChanges = Fields<MessageInitShape<typeof SetParametersRequestSchema>>;
export type PinChanges = Fields<MessageInitShape<typeof SetPinsRequestSchema>>;
export type FileChanges = Fields<MessageInitShape<typeof SetFilesRequestSchema>>;
type Call = () => Promise<{ session?: Session } | undefined>;

/**
 * Sends this tab's edits one after another, so that they apply in the order they were made. While
 * the server is away they wait.
 */
export class Edits {
  /** How many are under way or waiting. A drag counts from its start to its end. */
  readonly pending = signal(0);
  /** The session as the latest edit left it. It may no longer be the open one. */
  readonly outcome = signal<Session | undefined>(undefined);
  private last: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly api: Api,
    private readonly workspace: Workspace,
    private readonly people: People,
    private readonly notices: Notices,
  ) {
    // A slow edit in one session must not hold up the next session.
    workspace.sessionId.subscribe(() => void (this.last = Promise.resolve()));
  }

  /** Makes `call` in its turn, even if another session has been opened by then. */
  enqueue(call: Call): Promise<void> {
    this.pending.value = this.pending.peek() + 1;
    const done = this.last
      .then(async () => {
        const session = (await call())?.session;
        this.workspace.accept(session);
        this.outcome.value = session;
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

  attempt(call: Call): Promise<void> {
    return this.enqueue(call).catch(this.notices.report);
  }

  setParameters(changes: ParameterChanges): Promise<void> {
    const object = this.workspace.objectRef();
    return this.attempt(() => this.api.sessions.setParameters({ ...changes, object }));
  }

  setPins(changes: PinChanges): Promise<void> {
    const object = this.workspace.objectRef();
    return this.attempt(() => this.api.sessions.setPins({ ...changes, object }));
  }

  setFiles(sessionId: string, changes: FileChanges): Promise<void> {
    return this.attempt(() => this.api.sessions.setFiles({ ...changes, sessionId }));
  }

  /** Starts a drag of the open shape. `done` resolves when it is over, however it ends. */
  drag(options: Omit<DragOptions, 'object' | 'source'>): { drag: Drag; done: Promise<void> } {
    const drag = new Drag(this.api, {
      ...options,
      object: this.workspace.objectRef(),
      source: this.workspace.source.peek(),
      began: (response) => {
        this.people.own(response.dragId);
        options.began?.(response);
      },
    });
    const run = async () => {
      const response = await drag.run();
      const volume = response?.step?.volume;
      if (volume?.problem && !volume.kept) this.notices.warn(volume.problem);
      return response;
    };
    return { drag, done: this.attempt(run) };
  }

  undo(): Promise<void> {
    return this.step('undo', 'undoLabel');
  }

  redo(): Promise<void> {
    return this.step('redo', 'redoLabel');
  }

  private step(method: 'undo' | 'redo', label: 'undoLabel' | 'redoLabel'): Promise<void> {
    const { sessionId } = this.workspace.objectRef();
    return this.attempt(async () => {
      const session = this.workspace.session.peek();
      if (session?.id === sessionId && !session[label]) return undefined;
      return this.api.sessions[method]({ sessionId });
    });
  }
}
