import { computed, signal } from '@preact/signals-core';
import type { ActiveDrag } from '../gen/pliant/v1/session_pb';
import type { Identity } from './identity';
import type { Workspace } from './workspace';

/** A tab that polls is a watcher only now and then, so whoever leaves is shown a little longer. */
const LINGER_MS = 4000;
const REMEMBERED_DRAGS = 16;

/** A colour that depends on the name alone, dark enough for white text. */
export function colorOfUser(name: string): string {
  let hash = 0x811c9dc5;
  for (const character of name) hash = Math.imul(hash ^ character.codePointAt(0)!, 0x01000193);
  // The high bits are the well mixed ones.
  return `oklch(0.52 0.15 ${(Math.imul(hash, 0x9e3779b1) >>> 16) % 360})`;
}

/** Who else is in the session, and what they are dragging. */
export class People {
  private readonly present = signal<readonly string[]>([]);
  private readonly leaving = new Map<string, ReturnType<typeof setTimeout>>();
  private readonly ownDrags = signal<readonly string[]>([]);

  /** Every drag but this tab's. */
  readonly drags = computed(
    () =>
      this.workspace.live.value?.drags.filter(({ id }) => !this.ownDrags.value.includes(id)) ?? [],
  );
  /** The other users, in order. */
  readonly others = computed(() =>
    [...new Set([...this.present.value, ...this.drags.value.map(({ user }) => user)])]
      .filter((user) => user !== this.identity.user.value)
      .sort(),
  );

  constructor(
    private readonly identity: Identity,
    private readonly workspace: Workspace,
  ) {
    workspace.watchers.subscribe((users) => this.takeRoll(users));
  }

  /** Marks a drag as this tab's. It stays so after its end, which Watch reports a little later. */
  own(dragId: string): void {
    this.ownDrags.value = [...this.ownDrags.peek().slice(1 - REMEMBERED_DRAGS), dragId];
  }

  holderOf(parameter: string): ActiveDrag | undefined {
    return this.drags.value.find(({ parameters }) => parameters.includes(parameter));
  }

  /** What to call whoever makes a drag. */
  nameOf({ user }: ActiveDrag): string {
    return user === this.identity.user.value ? `${user} (another tab)` : user;
  }

  private takeRoll(users: readonly string[] | undefined): void {
    const drop = (user: string) => {
      clearTimeout(this.leaving.get(user));
      this.leaving.delete(user);
      this.present.value = this.present.peek().filter((other) => other !== user);
    };
    for (const user of this.present.peek()) {
      if (!users || users.includes(user)) drop(user);
      else if (!this.leaving.has(user)) this.leaving.set(user, setTimeout(drop, LINGER_MS, user));
    }
    this.present.value = [...this.present.peek(), ...(users ?? [])];
  }
}
