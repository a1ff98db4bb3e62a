import { Code } from '@connectrpc/connect';
import { batch, computed, signal } from '@preact/signals-core';
import type { Credentials } from '../api/attempt';
import { hinted } from '../api/call';
import type { Api } from '../api/clients';
import { describeFailure } from '../api/failure';
import type { GetCallerResponse } from '../gen/pliant/v1/access_service_pb';
import { Shelf, type TextStorage } from './shelf';

export const IDENTITY_KEY = 'pliant.identity';
const LONGEST_NAME_BYTES = 64;

/** Who this browser is to the server: the holder of a token, or a name where there is no login. */
export class Identity {
  /** Absent until the server has said, and while signed out. */
  readonly caller = signal<GetCallerResponse | undefined>(undefined);
  readonly user = computed(() => this.caller.value?.user);
  readonly login = computed(() => this.caller.value?.loginRequired ?? false);
  readonly admin = computed(() => this.caller.value?.admin ?? false);
  /** Set while the server wants a token: why the last one is no good, or else empty. */
  readonly signedOut = signal<string | undefined>(undefined);

  private readonly shelf: Shelf<string>;
  private kept: Credentials = {};

  constructor(
    private readonly api: Api,
    storage: () => TextStorage,
  ) {
    this.shelf = new Shelf(storage, IDENTITY_KEY);
    this.read();
  }

  credentials(): Credentials {
    return this.kept;
  }

  /** Asks the server who the caller is. Never rejects. */
  async refresh(): Promise<void> {
    const asked = this.kept;
    const caller = await this.api.access
      .getCaller({}, hinted({ once: true, title: false }))
      .catch(() => undefined);
    if (caller && asked === this.kept) this.admit(caller);
  }

  /** Takes what another tab has stored. */
  reload(): void {
    const before = this.kept.token;
    this.read();
    if (before && !this.kept.token) this.turnAway('');
    void this.refresh();
  }

  /** Keeps the token if the server takes it. Rejects with a message for the form if not. */
  async signIn(text: string): Promise<void> {
    const token = text.trim();
    const invalid = 'That token is not valid. Check that you copied all of it.';
    if (!/^[!-~]{1,1024}$/.test(token)) throw new Error(invalid);
    try {
      const headers = { authorization: `Bearer ${token}` };
      const caller = await this.api.access.getCaller({}, { ...hinted({ once: true }), headers });
      this.keep('token', token);
      this.admit(caller);
    } catch (thrown) {
      if (describeFailure(thrown).code !== Code.Unauthenticated) throw thrown;
      throw new Error(invalid, { cause: thrown });
    }
  }

  signOut(reason = ''): void {
    this.keep('token', undefined);
    this.turnAway(reason);
  }

  /** The server has refused a call that carried `token`. */
  refused(token: string | undefined): void {
    if (token !== this.kept.token) return;
    if (token) this.signOut('Your token is no longer valid. It may have been revoked.');
    else this.turnAway(this.signedOut.peek() ?? '');
  }

  /** For a server without login. Rejects if it is no name. */
  async rename(text: string): Promise<void> {
    const name = text.trim();
    if (!isName(name)) {
      throw new Error(`A name has 1 to ${LONGEST_NAME_BYTES} bytes, and no control characters.`);
    }
    this.keep('user', name);
    await this.refresh();
  }

  private admit(caller: GetCallerResponse): void {
    batch(() => {
      this.caller.value = caller;
      this.signedOut.value = undefined;
    });
  }

  private turnAway(reason: string): void {
    batch(() => {
      this.caller.value = undefined;
      this.signedOut.value = reason;
    });
  }

  private keep(what: keyof Credentials, value: string | undefined): void {
    this.shelf.put(what, value);
    this.read();
  }

  private read(): void {
    if (!isName(this.shelf.get('user'))) {
      this.shelf.put('user', `Guest ${1000 + Math.floor(9000 * Math.random())}`);
    }
    this.kept = { token: this.shelf.get('token'), user: this.shelf.get('user') };
  }
}

function isName(name: unknown): boolean {
  if (typeof name !== 'string' || !/^[^\p{Cc}\p{Cs}]+$/u.test(name)) return false;
  return new TextEncoder().encode(name).length <= LONGEST_NAME_BYTES;
}
