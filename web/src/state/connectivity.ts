import { computed, effect, signal } from '@preact/signals-core';
import { Alarm, retryDelay } from '../api/alarm';
import type { Identity } from './identity';
import type { Workspace } from './workspace';

export type ConnectionState = 'connecting' | 'connected' | 'reconnecting' | 'offline';

/** How long the server may be away before the page calls itself offline. It keeps trying. */
const OFFLINE_AFTER_MS = 15_000;
/** Longer than the heartbeat of a watch, so a tab that has one never needs to ask. */
const QUIET_MS = 6000;

/** Whether the server is there, going by every call's outcome. */
export class Connectivity {
  /** Whether the device says that it has a network. A server on loopback needs none. */
  readonly network = signal(true);
  readonly visible = signal(true);

  private readonly answered = signal<boolean | undefined>(undefined);
  private readonly lost = computed(
    () => this.answered.value === false || this.workspace.connection.value === 'unreachable',
  );
  private readonly lostLong = signal(false);
  readonly state = computed((): ConnectionState => {
    if (!this.lost.value) return this.answered.value ? 'connected' : 'connecting';
    return this.lostLong.value || !this.network.value ? 'offline' : 'reconnecting';
  });

  readonly up = computed(() => this.state.value === 'connected');

  private lastAnswer = 0;
  private doubted = false;
  private readonly alarm = new Alarm();

  constructor(
    private readonly identity: Identity,
    private readonly workspace: Workspace,
  ) {
    effect(() => {
      this.lostLong.value = false;
      if (!this.lost.value) return;
      const timer = setTimeout(() => (this.lostLong.value = true), OFFLINE_AFTER_MS);
      return () => clearTimeout(timer);
    });
  }

  reached(answered: boolean): void {
    if (answered) this.lastAnswer = Date.now();
    const news = answered !== this.answered.peek();
    this.answered.value = answered;
    // What broke one call has probably broken the watch, which would need 12 seconds to notice.
    if (news && !answered) queueMicrotask(() => this.check());
  }

  /** Trusts no open connection, and tries the server now. For after a sleep or a new network. */
  check(): void {
    this.doubted = true;
    this.workspace.reconnect();
    this.alarm.ring();
  }

  /** For the life of the page, asks the server who the caller is whenever nothing else answers. */
  async keepAsking(): Promise<never> {
    for (let failures = 0; ;) {
      const unknown = !this.identity.caller.peek() && this.identity.signedOut.peek() === undefined;
      const quiet = !this.answered.peek() || Date.now() - this.lastAnswer >= QUIET_MS;
      const due = unknown || this.doubted || (quiet && this.visible.peek());
      this.doubted = false;
      if (due) await this.identity.refresh();
      if (this.answered.peek()) failures = 0;
      await this.alarm.sleep(this.answered.peek() ? 1000 : retryDelay(failures++));
    }
  }
}
