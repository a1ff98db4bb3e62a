/**
 * Runs one call at a time. Of the requests made while it runs, only the last is kept. The call
 * handles its own failures, and is told through `dropped` when its result is no longer wanted.
 */
export class LatestCall<Request> {
  private waiting?: { request: Request };
  private running?: AbortController;

  constructor(private readonly call: (request: Request, dropped: AbortSignal) => Promise<void>) {}

  request(request: Request): void {
    this.waiting = { request };
    if (!this.running) void this.drain();
  }

  /** Forgets the waiting request, and marks the running one as dropped. */
  drop(): void {
    this.waiting = undefined;
    this.running?.abort();
  }

  private async drain(): Promise<void> {
    try {
      while (this.waiting) {
        const { request } = this.waiting;
        this.waiting = undefined;
        this.running = new AbortController();
        await this.call(request, this.running.signal);
      }
    } finally {
      this.running = undefined;
    }
  }
}
