import { computed } from '@preact/signals-core';
import type { Api } from '../api/clients';
import { download, uploadAll, type LocalFile } from '../api/transfer';
import type { SessionFile } from '../gen/pliant/v1/session_pb';
import { formatBytes, formatCount } from '../ui/numbers';
import type { Draft } from './draft';
import type { Edits } from './edits';
import type { Jobs } from './jobs';
import type { Notices } from './notices';
import { missingIn, place } from './placement';
import type { Workspace } from './workspace';

/** The files that are kept with the open session, and those that its shape misses. */
export class Attachments {
  readonly missing = computed(() => missingIn(this.draft.diagnostics.value));

  constructor(
    private readonly api: Api,
    private readonly workspace: Workspace,
    private readonly draft: Draft,
    private readonly edits: Edits,
    private readonly jobs: Jobs,
    private readonly notices: Notices,
  ) {}

  /** Adds files where the shape will find them, as one edit. Never rejects. */
  async add(files: LocalFile[]): Promise<void> {
    const { sessionId } = this.workspace.objectRef();
    // The program itself is often among the files of its folder.
    const own = this.draft.fileName.peek();
    const placed = place(files, this.missing.peek()).filter(({ path }) => path !== own);
    if (placed.length === 0) {
      const why = files.length > 0 ? `${own} is the open shape itself.` : 'There are no files.';
      return this.notices.tell(`Nothing was added. ${why}`);
    }
    try {
      await this.edits.setFiles(sessionId, { uploads: await this.upload(placed) });
    } catch (thrown) {
      this.notices.report(thrown);
    }
  }

  /** Sends files, showing progress, and returns their ids by path. Checks the limits first. */
  upload(files: LocalFile[], signal?: AbortSignal): Promise<Record<string, string>> {
    const most = this.workspace.limit('session_files');
    if (files.length > most) {
      const count = formatCount(files.length, 'file');
      throw new Error(`${count} are over the limit of ${most} (session_files).`);
    }
    const largest = this.workspace.limit('upload_bytes');
    const large = files.find(({ content }) => content.size > largest);
    if (large) {
      throw new Error(`${large.path} is over the limit of ${formatBytes(largest)} (upload_bytes).`);
    }
    const title = `Uploading ${files.length === 1 ? files[0]?.path : formatCount(files.length, 'file')}`;
    const size = files.reduce((sum, { content }) => sum + content.size, 0);
    return this.jobs.transfer(
      title,
      size,
      (options) => uploadAll(this.api, files, options),
      signal,
    );
  }

  download({ path, size }: SessionFile): Promise<Blob> {
    const { sessionId } = this.workspace.objectRef();
    return this.jobs.transfer(`Downloading ${path}`, Number(size), (options) =>
      download(this.api, { sessionId, path }, options),
    );
  }
}
