import { Code } from '@connectrpc/connect';
import { hinted } from '../api/call';
import type { Api } from '../api/clients';
import { describeFailure } from '../api/failure';
import { upload } from '../api/transfer';
import { Role, type Session } from '../gen/pliant/v1/session_pb';
import { formatBytes } from '../ui/numbers';
import type { Draft } from './draft';
import type { Edits } from './edits';
import type { Jobs } from './jobs';
import type { Notices } from './notices';
import type { Settings } from './settings';
import { decodeSource, encodeSource, withLineFeeds } from './source_text';
import type { Workspace } from './workspace';

interface Opened {
  sessionId?: string;
  session?: Session;
  /** A program that has an error, to show in the editor. */
  faulty?: string;
}

/**
 * Opens sessions. A file or an example always gets a new one, so it never replaces anyone's shape.
 * An example's is temporary, and so stays out of the list, until it is edited, renamed or shared.
 */
export class Opener {
  private attempt?: AbortController;
  private keeping?: string;

  constructor(
    private readonly api: Api,
    private readonly workspace: Workspace,
    private readonly draft: Draft,
    private readonly settings: Settings,
    private readonly notices: Notices,
    private readonly jobs: Jobs,
    edits: Edits,
  ) {
    for (const source of [workspace.session, edits.outcome]) {
      source.subscribe((session) => {
        if (session && session.revision > 1n) void this.keep(session.info);
      });
    }
  }

  /** Makes a session, by default the open one, a lasting one if it is not. Never rejects. */
  async keep(info = this.workspace.info.peek()): Promise<void> {
    const { workspace } = this;
    if (!info?.temporary || info.role < Role.EDITOR || this.keeping === info.id) return;
    this.keeping = info.id;
    try {
      const request = { sessionId: info.id, name: info.name };
      const options = hinted({ persistent: true, title: false });
      workspace.acceptInfo((await this.api.sessions.renameSession(request, options)).info);
    } catch (thrown) {
      this.notices.complain(`This session was not kept. ${describeFailure(thrown).message}`);
    } finally {
      this.keeping = undefined;
    }
  }

  openSession(sessionId: string | undefined): void {
    this.attempt?.abort();
    this.workspace.join(sessionId);
    this.settings.showGallery.value = false;
  }

  openExample(name: string, fileName: string, text: string): Promise<void> {
    const shape = { file: { name: fileName, content: encodeSource(text) } };
    return this.open(name, (options) =>
      this.api.sessions.createSession({ name, shape, temporary: true }, options),
    );
  }

  /** Takes an exported session, or a program's bytes untouched. One with an error is shown. */
  openFile(file: File): Promise<void> {
    const { name } = file;
    return this.open(name, async (options) => {
      if (/\.pliant$/i.test(name)) return this.import(file, options);
      const wrongKind = 'Pliant opens OpenSCAD (.scad) files and exported sessions (.pliant).';
      const isProgram = /\.scad$/i.test(name);
      if (!this.workspace.limits.peek()) await this.workspace.loadServerInfo();
      const limit = this.workspace.limit('source_bytes');
      if (file.size > limit) {
        const tooLarge = `It is over the limit of ${formatBytes(limit)} (source_bytes).`;
        throw new Error(isProgram ? tooLarge : wrongKind);
      }
      const content = new Uint8Array(await file.arrayBuffer());
      const { sessions } = this.api;
      try {
        return await sessions.createSession({ shape: { file: { name, content } } }, options);
      } catch (thrown) {
        if (!describeFailure(thrown).diagnostic) throw thrown;
        if (!isProgram) throw new Error(wrongKind, { cause: thrown });
        const { session } = await sessions.createSession({ name, temporary: true }, options);
        return { session, faulty: withLineFeeds(decodeSource(content)) };
      }
    });
  }

  private async import(file: File, options: ReturnType<typeof hinted>): Promise<Opened> {
    const uploadId = await this.jobs.transfer(`Uploading ${file.name}`, file.size, (transfer) =>
      upload(this.api, file, transfer),
    );
    // Not stopped by opening something else: the upload was too dear to throw away.
    const { contextValues } = options;
    const { info } = await this.api.sessions.importSession({ uploadId }, { contextValues });
    if (options.signal?.aborted) this.notices.tell(`Imported “${info?.name}”.`);
    return { sessionId: info?.id };
  }

  /** Of several attempts under way, the one begun last wins. */
  private async open(name: string, make: (options: ReturnType<typeof hinted>) => Promise<Opened>) {
    this.attempt?.abort();
    const { signal } = (this.attempt = new AbortController());
    try {
      const { session, sessionId, faulty } = await make(
        hinted({ title: `Opening ${name}` }, signal),
      );
      if (signal.aborted) return;
      this.notices.dismiss();
      this.openSession(sessionId ?? session?.id);
      this.workspace.accept(session);
      if (faulty !== undefined) {
        this.draft.write(faulty, name);
        this.settings.showSource.value = true;
      }
    } catch (thrown) {
      const { code, message } = describeFailure(thrown);
      if (code !== Code.Canceled) this.notices.complain(`Cannot open ${name}. ${message}`);
    }
  }
}
