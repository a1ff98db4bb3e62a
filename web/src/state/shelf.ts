const CAPACITY = 8;

export type TextStorage = Pick<Storage, 'getItem' | 'setItem'>;

/**
 * Keeps a record for each of the last few sessions. Storage that is full, forbidden or damaged is
 * not an error: records then last only as long as the page.
 */
export class Shelf<T> {
  private readonly unsaved = new Map<string, T | undefined>();

  constructor(
    private readonly storage: () => TextStorage,
    private readonly key: string,
  ) {}

  get(sessionId: string): T | undefined {
    return (this.unsaved.has(sessionId) ? this.unsaved : this.load()).get(sessionId);
  }

  /** Removes the session's record when given none. */
  put(sessionId: string, record: T | undefined): void {
    const records = this.load();
    records.delete(sessionId);
    if (record !== undefined) records.set(sessionId, record);
    try {
      this.storage().setItem(this.key, JSON.stringify([...records].slice(-CAPACITY)));
      this.unsaved.delete(sessionId);
    } catch {
      this.unsaved.set(sessionId, record);
    }
  }

  private load(): Map<string, T> {
    try {
      return new Map(JSON.parse(this.storage().getItem(this.key) ?? '[]') as [string, T][]);
    } catch {
      return new Map();
    }
  }
}
