import { create } from '@bufbuild/protobuf';
import { batch, computed, signal } from '@preact/signals-core';
import type { Api } from '../api/clients';
import { describeFailure } from '../api/failure';
import { DiagnosticSchema, Severity, type Diagnostic } from '../gen/pliant/v1/shape_pb';
import type { Edits } from './edits';
import type { Shelf } from './shelf';
import { encodeSource, withLineEndsOf, withLineFeeds } from './source_text';
import type { Workspace } from './workspace';

const TYPING_PAUSE_MS = 500;

export interface UnsentText {
  fileName: string;
  text: string;
}

/**
 * The program as the editor shows it. That is the session's source, except while the user has text
 * that the server has not accepted. Such text gives way to nothing but `discard`.
 */
export class Draft {
  readonly unsent = signal<UnsentText | undefined>(undefined);
  /** Why the last text that was sent was refused. */
  readonly error = signal<Diagnostic | undefined>(undefined);

  readonly fileName = computed(
    () => this.workspace.shape.value?.fileName ?? this.unsent.value?.fileName,
  );
  readonly text = computed(
    () => this.unsent.value?.text ?? withLineFeeds(this.workspace.source.value ?? ''),
  );
  readonly diagnostics = computed(() =>
    this.error.value ? [this.error.value] : (this.workspace.shape.value?.diagnostics ?? []),
  );

  private timer?: ReturnType<typeof setTimeout>;
  private queued = false;
  /** Set while `error` is about the unsent text as it stands. */
  private refused = false;

  constructor(
    private readonly api: Api,
    private readonly workspace: Workspace,
    private readonly edits: Edits,
    private readonly shelf: Shelf<UnsentText>,
  ) {
    workspace.sessionId.subscribe((sessionId) => {
      this.queued = this.refused = false;
      this.error.value = undefined;
      this.unsent.value = sessionId === undefined ? undefined : shelf.get(sessionId);
    });
    workspace.connection.subscribe((connection) => {
      if (connection === 'live') this.flush();
    });
  }

  /** Takes the user's text, and sends it after a pause. */
  write(text: string, fileName = this.fileName.peek() ?? 'shape.scad'): void {
    this.setUnsent({ fileName, text });
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.flush(), TYPING_PAUSE_MS);
  }

  /** Sends the text now, unless it is known to be faulty. */
  flush(): void {
    clearTimeout(this.timer);
    if (this.queued || this.refused || !this.unsent.peek()) return;
    this.queued = true;
    void this.edits.enqueue(async () => {
      this.queued = false;
      const unsent = this.unsent.peek();
      if (unsent) await this.put(unsent);
      return undefined;
    });
  }

  /** Returns to the session's source. */
  discard(): void {
    batch(() => {
      this.setUnsent(undefined);
      this.error.value = undefined;
    });
  }

  private setUnsent(unsent: UnsentText | undefined): void {
    const sessionId = this.workspace.sessionId.peek();
    if (sessionId !== undefined) this.shelf.put(sessionId, unsent);
    this.refused = false;
    this.unsent.value = unsent;
  }

  private async put(sent: UnsentText): Promise<void> {
    const source = this.workspace.source.peek();
    const object = this.workspace.objectRef();
    try {
      if (source === undefined || sent.text !== withLineFeeds(source)) {
        const content = encodeSource(withLineEndsOf(source ?? '', sent.text));
        const shape = { file: { name: sent.fileName, content } };
        const { session } = await this.api.sessions.putShape({ object, shape, keepEdits: true });
        this.workspace.accept(session);
      }
      if (this.unsent.peek() === sent) this.discard();
      else if (object.sessionId === this.workspace.sessionId.peek()) this.error.value = undefined;
    } catch (thrown) {
      // The place of an error means nothing in text that has changed since.
      if (this.unsent.peek() !== sent) return;
      const { diagnostic, message } = describeFailure(thrown);
      this.refused = diagnostic !== undefined;
      this.error.value =
        diagnostic ?? create(DiagnosticSchema, { severity: Severity.ERROR, message });
    }
  }
}
