import type { MessageInitShape } from '@bufbuild/protobuf';
import { Code } from '@connectrpc/connect';
import { hinted } from '../api/call';
import type { Api } from '../api/clients';
import { describeFailure } from '../api/failure';
import type { LocalFile } from '../api/transfer';
import { Role, type Session } from '../gen/pliant/v1/session_pb';
import type { InlineShapeSchema, MissingFile } from '../gen/pliant/v1/shape_pb';
import { formatBytes } from '../ui/numbers';
import type { Attachments } from './attachments';
import type { Draft } from './draft';
import type { Edits } from './edits';
import { kindOfFile, WHAT_OPENS } from './file_kinds';
import type { Notices } from './notices';
import { baseName } from './paths';
import { missingIn } from './placement';
import type { Settings } from './settings';
import { decodeSource, withLineFeeds } from './source_text';
import type { Workspace } from './workspace';

type CallOptions = ReturnType<typeof hinted>;

interface Opened {
  sessionId?: string;
  session?: Session;
  /** A program that has an error, to show in the editor. */
  faulty?: { path: string; text: string };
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
    private readonly attachments: Attachments,
    edits: Edits,
  ) {
    for (const source of [workspace.session, edits.outcome]) {
      source.subscribe((session) => {
        if (session?.objects.length && session.revision > 1n) void this.keep(session.info);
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

  async openExample(name: string, load: () => Promise<MessageInitShape<typeof InlineShapeSchema>>) {
    await this.open(name, async (options) =>
      this.api.sessions.createSession({ name, shape: await load(), temporary: true }, options),
    );
  }

  /**
   * Opens a shape or an exported session, its bytes untouched. A program with an error is shown.
   * Resolves with the files, if any, without which a mesh could not be opened.
   */
  openFile(main: LocalFile, companions: LocalFile[]): Promise<MissingFile[]> {
    return this.open(baseName(main.path), async (options) => {
      if (!this.workspace.limits.peek()) await this.workspace.loadServerInfo();
      const kind = kindOfFile(main.path);
      if (kind === 'session') return this.import(main, options);
      const isText = !kind || kind === 'program';
      const limitName = isText ? 'source_bytes' : 'input_bytes';
      const limit = this.workspace.limit(limitName);
      if (main.content.size > limit) {
        const tooLarge = `It is over the limit of ${formatBytes(limit)} (${limitName}).`;
        throw new Error(kind ? tooLarge : WHAT_OPENS);
      }
      const unsent = isText ? companions : [main, ...companions];
      if (unsent.length > 0) await this.attachments.upload(unsent, options.signal);
      return isText
        ? this.createFromText(main, companions, options)
        : this.create({ name: main.path, uploadId: main.uploadId }, companions, options);
    });
  }

  private create(
    file: { name: string; content?: Uint8Array; uploadId?: string },
    companions: LocalFile[],
    options: CallOptions,
  ): Promise<Opened> {
    const files = companions.map(({ path, uploadId }) => ({ name: path, uploadId }));
    const request = { name: baseName(file.name), shape: { file, files } };
    return this.api.sessions.createSession(request, options);
  }

  /** A file of an unknown kind is tried as a program too, but is not shown if it is none. */
  private async createFromText(main: LocalFile, companions: LocalFile[], options: CallOptions) {
    const { path } = main;
    const content = new Uint8Array(await main.content.arrayBuffer());
    try {
      return await this.create({ name: path, content }, companions, options);
    } catch (thrown) {
      if (!describeFailure(thrown).diagnostic) throw thrown;
      if (!kindOfFile(path)) throw new Error(WHAT_OPENS, { cause: thrown });
    }
    const { sessions } = this.api;
    let { session } = await sessions.createSession(
      { name: baseName(path), temporary: true },
      options,
    );
    if (companions.length > 0) {
      const uploads = await this.attachments.upload(companions);
      ({ session } = await sessions.setFiles({ sessionId: session?.id, uploads }, options));
    }
    return { session, faulty: { path, text: withLineFeeds(decodeSource(content)) } };
  }

  private async import(file: LocalFile, { contextValues, signal }: CallOptions): Promise<Opened> {
    // Not stopped by opening something else: the upload was too dear to throw away.
    await this.attachments.upload([file]);
    const request = { uploadId: file.uploadId };
    const { info } = await this.api.sessions.importSession(request, { contextValues });
    if (signal?.aborted) this.notices.tell(`Imported “${info?.name}”.`);
    return { sessionId: info?.id };
  }

  /** Of several attempts under way, the one begun last wins. */
  private async open(name: string, make: (options: CallOptions) => Promise<Opened>) {
    this.attempt?.abort();
    const { signal } = (this.attempt = new AbortController());
    try {
      const { session, sessionId, faulty } = await make(
        hinted({ title: `Opening ${name}` }, signal),
      );
      if (signal.aborted) return [];
      this.notices.dismiss();
      this.openSession(sessionId ?? session?.id);
      this.workspace.accept(session);
      if (faulty) {
        this.draft.write(faulty.text, faulty.path);
        this.settings.showSource.value = true;
      }
    } catch (thrown) {
      const { code, message, diagnostic } = describeFailure(thrown);
      if (diagnostic?.missingFiles.length) return missingIn([diagnostic]);
      if (code !== Code.Canceled) this.notices.complain(`Cannot open ${name}. ${message}`);
    }
    return [];
  }
}
