import { signal } from '@preact/signals-core';
import { describeFailure } from '../api/failure';

export interface Notice {
  kind: 'info' | 'error';
  text: string;
}

/** The passing message that is on show. A new one replaces the last. */
export class Notices {
  readonly current = signal<Notice | undefined>(undefined);

  tell(text: string): void {
    this.current.value = { kind: 'info', text };
  }

  complain(text: string): void {
    this.current.value = { kind: 'error', text };
  }

  /** Shows why a call failed. */
  readonly report = (thrown: unknown): void => this.complain(describeFailure(thrown).message);

  dismiss(): void {
    this.current.value = undefined;
  }
}
