const CAPACITY = 8;

export type TextStorage = Pick<Storage, 'getItem' | 'setItem'>;

/**
 * Keeps the last few records, by id. Storage that is full, forbidden or damaged is
 * not an error: records then last only as long as the page.
 */
export class Shelf<T> {
  private readonly unsaved = new Map<string, T | undefined>();

  constructor(
    private readonly storage: () => TextStorage,
    private readonly key: string,
  ) {}

  get(id: string): T | undefined {
    return (this.unsaved.has(id) ? this.unsaved : this.load()).get(id);
  }

  /** Removes the record when given none. */
  put(id: string, record: T | undefined): void {
    const records = this.load();
    records.delete(id);
    if (record !== undefined) records.set(id, record);
    try {
      this.storage().setItem(this.key, JSON.stringify([...records].slice(-CAPACITY)));
      this.unsaved.delete(id);
    } catch {
      this.unsaved.set(id, record);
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
