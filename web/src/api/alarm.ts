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
