import { batch, signal } from '@preact/signals-core';
import type { Api } from '../api/clients';
import { describeFailure, unlessGone } from '../api/failure';
import type { SessionInfo } from '../gen/pliant/v1/session_pb';
import type { Notices } from './notices';
import type { Workspace } from './workspace';

export const PAGE_SIZE = 8;

export interface Listing {
  sessions: SessionInfo[];
  /** The search that it answers. */
  query: string;
  /** The token of each page up to this one. The first is empty. */
  tokens: string[];
  nextToken: string;
}

/** The caller's sessions, a page at a time, and what can be done to one without opening it. */
export class Library {
  readonly listing = signal<Listing | undefined>(undefined);
  /** Why the list could not be read. */
  readonly problem = signal('');
  private wanted = { query: '', tokens: [''] };
  private loading?: AbortController;

  constructor(
    private readonly api: Api,
    private readonly workspace: Workspace,
    private readonly notices: Notices,
  ) {}

  search(query: string): Promise<void> {
    this.wanted = { query: query.trim(), tokens: [''] };
    return this.refresh();
  }

  async turn(way: 'older' | 'newer'): Promise<void> {
    const listing = this.listing.peek();
    if (!listing) return;
    const { query, tokens, nextToken } = listing;
    this.wanted = { query, tokens: way === 'older' ? [...tokens, nextToken] : tokens.slice(0, -1) };
    await this.refresh();
  }

  async refresh(): Promise<void> {
    this.loading?.abort();
    const { signal } = (this.loading = new AbortController());
    const { query, tokens } = this.wanted;
    try {
      const { sessions, nextPageToken } = await this.api.sessions.listSessions(
        { pageSize: PAGE_SIZE, pageToken: tokens.at(-1), nameContains: query },
        { signal },
      );
      if (signal.aborted) return;
      if (sessions.length === 0 && tokens.length > 1) {
        this.wanted = { query, tokens: tokens.slice(0, -1) };
        return await this.refresh();
      }
      batch(() => {
        this.listing.value = { sessions, query, tokens, nextToken: nextPageToken };
        this.problem.value = '';
      });
    } catch (thrown) {
      if (!signal.aborted) this.problem.value = describeFailure(thrown).message;
    }
  }

  clear(): void {
    this.loading?.abort();
    this.wanted = { query: '', tokens: [''] };
    this.listing.value = undefined;
    this.problem.value = '';
  }

  async rename(sessionId: string, name: string): Promise<void> {
    const { info } = await this.api.sessions.renameSession({ sessionId, name: name.trim() });
    this.workspace.acceptInfo(info);
    void this.refresh();
  }

  async duplicate(sessionId: string): Promise<SessionInfo | undefined> {
    const { info } = await this.api.sessions.duplicateSession({ sessionId });
    this.notices.tell(`Made “${info?.name}”.`);
    this.wanted = { ...this.wanted, tokens: [''] };
    void this.refresh();
    return info;
  }

  async delete({ id, name }: SessionInfo): Promise<void> {
    await this.api.sessions.deleteSession({ sessionId: id }).catch(unlessGone);
    if (id === this.workspace.sessionId.peek()) this.workspace.join(undefined);
    this.notices.tell(`Deleted “${name}”.`);
    void this.refresh();
  }
}
