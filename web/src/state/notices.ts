import { Code } from '@connectrpc/connect';
import { signal } from '@preact/signals-core';
import { describeFailure } from '../api/failure';

export interface Notice {
  kind: 'info' | 'warning' | 'error';
  text: string;
}

/** The passing message that is on show. A new one replaces the last. */
export class Notices {
  readonly current = signal<Notice | undefined>(undefined);

  tell(text: string): void {
    this.current.value = { kind: 'info', text };
  }

  warn(text: string): void {
    this.current.value = { kind: 'warning', text };
  }

  complain(text: string): void {
    this.current.value = { kind: 'error', text };
  }

  /** Shows why a call failed. The sign-in form speaks for a refused token. */
  readonly report = (thrown: unknown): void => {
    const { code, message } = describeFailure(thrown);
    if (code === Code.Canceled) this.tell(message);
    else if (code !== Code.Unauthenticated) this.complain(message);
  };

  dismiss(): void {
    this.current.value = undefined;
  }
}
