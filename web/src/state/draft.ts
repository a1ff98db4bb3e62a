import { create } from '@bufbuild/protobuf';
import { Code } from '@connectrpc/connect';
import { batch, computed, signal } from '@preact/signals-core';
import type { Api } from '../api/clients';
import { describeFailure } from '../api/failure';
import { DiagnosticSchema, Severity, type Diagnostic } from '../gen/pliant/v1/shape_pb';
import type { Edits } from './edits';
import { mergeTexts } from './merge';
import type { Shelf } from './shelf';
import { encodeSource, withLineEndsOf, withLineFeeds } from './source_text';
import type { Workspace } from './workspace';

const TYPING_PAUSE_MS = 500;
/** How often one text is sent while other people's edits keep getting in first. */
const MOST_TRIES = 5;

export interface UnsentText {
  fileName: string;
  text: string;
  /** The session's source that the text was made from. */
  base: string;
}

/**
 * The program as the editor shows it. That is the session's source, except while the user has text
 * that the server has not accepted. Such text takes in other people's changes to other lines. If
 * they changed the same lines, it is not sent until the user has chosen.
 */
export class Draft {
  readonly unsent = signal<UnsentText | undefined>(undefined);
  /** Why the last text that was sent was refused. */
  readonly error = signal<Diagnostic | undefined>(undefined);
  /** Whether someone else has changed lines that the unsent text changes too. */
  readonly clash = signal(false);

  private readonly source = computed(() => withLineFeeds(this.workspace.source.value ?? ''));
  readonly fileName = computed(
    () => this.workspace.shape.value?.fileName ?? this.unsent.value?.fileName,
  );
  readonly text = computed(() => this.unsent.value?.text ?? this.source.value);
  /** False for any other file, unless it has replaced a program that has unsent text. */
  readonly hasText = computed(() => this.workspace.kind.value === 'program' || !!this.unsent.value);
  readonly diagnostics = computed(() =>
    this.error.value ? [this.error.value] : (this.workspace.shape.value?.diagnostics ?? []),
  );
  /** Set while the text is changing because this user gave it up. */
  reverting = false;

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
      this.queued = this.refused = this.clash.value = false;
      this.error.value = undefined;
      this.unsent.value = sessionId === undefined ? undefined : shelf.get(sessionId);
    });
    workspace.mayEdit.subscribe(() => this.flush());
    // Text that was refused for want of a file may do once the files have changed.
    for (const input of [this.source, workspace.filesOutline]) {
      input.subscribe(() => {
        this.refused = false;
        this.flushSoon();
      });
    }
  }

  /** Whether a diagnostic is about a line of this text, and not of a file that it includes. */
  holds({ file, line }: Diagnostic): boolean {
    return line > 0 && file === this.fileName.peek();
  }

  /** Takes the user's text, and sends it after a pause. */
  write(text: string, fileName = this.fileName.peek() ?? 'shape.scad'): void {
    this.setUnsent({ fileName, text, base: this.unsent.peek()?.base ?? this.source.peek() });
    this.flushSoon();
  }

  /** Sends the text now, unless it is known to be faulty. */
  flush(): void {
    clearTimeout(this.timer);
    if (this.queued || this.refused || !this.unsent.peek()) return;
    this.queued = true;
    const sessionId = this.workspace.sessionId.peek();
    const open = () => sessionId === this.workspace.sessionId.peek();
    void this.edits.enqueue(async () => {
      if (open()) this.queued = false;
      for (let tries = 1; open() && this.workspace.mayEdit.peek(); tries++) {
        const unsent = this.rebase();
        if (!unsent || (await this.put(unsent, tries < MOST_TRIES)) === 'done') break;
      }
      return undefined;
    });
  }

  /** Returns to the session's source. */
  discard(): void {
    this.reverting = true;
    this.clear();
    this.reverting = false;
  }

  /** Settles a clash in favour of this user's lines. The other changes of both stay. */
  keepMine(): void {
    this.rebase(true);
    this.flush();
  }

  private flushSoon(): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.flush(), TYPING_PAUSE_MS);
  }

  private clear(): void {
    batch(() => {
      this.setUnsent(undefined);
      this.error.value = undefined;
      this.clash.value = false;
    });
  }

  private setUnsent(unsent: UnsentText | undefined): void {
    const sessionId = this.workspace.sessionId.peek();
    if (sessionId !== undefined) this.shelf.put(sessionId, unsent);
    this.refused = false;
    this.unsent.value = unsent;
  }

  /** The unsent text, made to follow from the session's source. Nothing if the two clash. */
  private rebase(force = false): UnsentText | undefined {
    const [unsent, source] = [this.unsent.peek(), this.source.peek()];
    this.clash.value = false;
    if (!unsent || unsent.base === source) return unsent;
    const { text, clash } = mergeTexts(unsent.base, unsent.text, source);
    if (clash && !force) {
      this.clash.value = true;
      return undefined;
    }
    this.setUnsent({ ...unsent, text, base: source });
    return this.unsent.peek();
  }

  private async put(sent: UnsentText, mayRepeat: boolean): Promise<'done' | 'overtaken'> {
    const { api, workspace } = this;
    const [source, object] = [workspace.source.peek(), workspace.objectRef()];
    const files = workspace.filesOutline.peek();
    try {
      if (source === undefined || sent.text !== sent.base) {
        const content = encodeSource(withLineEndsOf(source ?? '', sent.text));
        const { session } = await api.sessions.putShape({
          object,
          shape: { file: { name: sent.fileName, content } },
          keepEdits: true,
          options: { expectedRevision: workspace.revision.peek() },
        });
        workspace.accept(session);
      }
      this.taken(object.sessionId, sent);
    } catch (thrown) {
      const { code, diagnostic, message } = describeFailure(thrown);
      if (code === Code.Aborted && mayRepeat) {
        const latest = api.sessions.getSession({ sessionId: object.sessionId });
        workspace.accept((await latest.catch(() => undefined))?.session);
        return 'overtaken';
      }
      // The place of an error means nothing in text that has changed since.
      if (this.unsent.peek() !== sent) return 'done';
      this.refused =
        (diagnostic !== undefined && files === workspace.filesOutline.peek()) ||
        code === Code.Canceled;
      this.error.value =
        diagnostic ?? create(DiagnosticSchema, { severity: Severity.ERROR, message });
    }
    return 'done';
  }

  /** Whatever has been typed since `sent` now follows from it. */
  private taken(sessionId: string, sent: UnsentText): void {
    const open = sessionId === this.workspace.sessionId.peek();
    const unsent = open ? this.unsent.peek() : this.shelf.get(sessionId);
    const rest = unsent && unsent.text !== sent.text ? { ...unsent, base: sent.text } : undefined;
    if (!open) return this.shelf.put(sessionId, rest);
    if (!rest) return this.clear();
    this.setUnsent(rest);
    this.error.value = undefined;
  }
}
