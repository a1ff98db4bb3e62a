import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';

/** Only there to end a test that would hang. */
export const PATIENCE_MS = Number(process.env.PLIANT_TEST_PATIENCE_MS ?? 60_000);

/** Repeats `check` until it stops throwing. */
export async function eventually<T>(check: () => T | Promise<T>): Promise<T> {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await sleep(25);
    }
  }
}

export function becomes<T>(read: () => T | Promise<T>, expected: T): Promise<void> {
  return eventually(async () => assert.deepEqual(await read(), expected));
}

export function comesToMatch(read: () => Promise<string>, pattern: RegExp): Promise<void> {
  return eventually(async () => assert.match(await read(), pattern));
}

export function assertNear(actual: unknown, expected: number, tolerance: number): void {
  assert.ok(
    typeof actual === 'number' && Math.abs(actual - expected) <= tolerance,
    `${String(actual)} is not within ${tolerance} of ${expected}`,
  );
}

/** Numbers in [0, 1) that are the same on every run. */
export function seededRandom(seed: number): () => number {
  return () => (seed = (seed * 48271) % 2147483647) / 2147483647;
}
