/** A sleep that can be cut short. It serves one sleeper at a time. */
export class Alarm {
  private wake?: () => void;

  /** Resolves to true if rung within `milliseconds`, and to false otherwise. */
  sleep(milliseconds: number): Promise<boolean> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, milliseconds, false);
      this.wake = () => {
        clearTimeout(timer);
        resolve(true);
      };
    });
  }

  ring(): void {
    this.wake?.();
  }
}

/** The wait after some failures in a row. It stays under a second, and differs between clients. */
export function retryDelay(failures: number): number {
  return Math.min(100 * 2 ** failures, 800) * (0.75 + Math.random() / 2);
}
