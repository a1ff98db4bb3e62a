import { computed, signal } from '@preact/signals-core';

/** Must give the same when applied twice, as Watch may bring its result before its answer does. */
export type Change<T> = (value: T) => T;

/** A value of the session, shown with the changes that this tab has sent or is about to send. */
export class Staged<T> {
  private readonly waiting = signal<readonly Change<T>[]>([]);
  readonly shown = computed(() =>
    this.waiting.value.reduce((value, change) => change(value), this.stored()),
  );

  constructor(private readonly stored: () => T) {}

  /** Shows `change` until `sent` is over. The session then has the last word. */
  async stage(change: Change<T>, sent: Promise<void>): Promise<void> {
    this.waiting.value = [...this.waiting.peek(), change];
    try {
      await sent;
    } finally {
      this.waiting.value = this.waiting.peek().filter((other) => other !== change);
    }
  }

  /** For when another session is opened. */
  forget(): void {
    this.waiting.value = [];
  }
}
