import { signal } from '@preact/signals-core';
import { randomId } from '../api/random_id';

/** Half of the six connections that a browser opens to a host. The rest are for short calls. */
export const STREAMS = 3;
const ANNOUNCE_MS = 2000;
/** A tab that crashes says no goodbye. */
const FORGET_MS = 7000;

interface Claim {
  tab: string;
  /** The tabs of the highest rank get the streams. 0 withdraws the claim. */
  rank: number;
  /** How many slow calls it has. Each holds a connection, as a stream does. */
  jobs: number;
}

const counts = ({ rank, jobs }: Claim) => rank > 0 || jobs > 0;

/**
 * Shares the browser's connections among its tabs, over a BroadcastChannel, which needs no secure
 * context. The tabs that were used last may keep a stream open. The others must poll.
 */
export class StreamBudget {
  readonly granted = signal(false);

  private readonly own: Claim = { tab: randomId(), rank: 0, jobs: 0 };
  private readonly others = new Map<string, Claim & { heard: number }>();
  private readonly timer = setInterval(() => counts(this.own) && this.announce(), ANNOUNCE_MS);

  constructor(private readonly channel: BroadcastChannel) {
    channel.onmessage = ({ data }: MessageEvent<Claim>) => {
      const newcomer = !this.others.has(data.tab);
      if (counts(data)) this.others.set(data.tab, { ...data, heard: Date.now() });
      else this.others.delete(data.tab);
      if (newcomer && counts(data) && counts(this.own)) this.announce();
      else this.decide();
    };
  }

  /** Asks for a stream, ahead of every other tab. */
  claim(): void {
    if (this.own.rank && this.ahead() === 0) return;
    this.own.rank = Math.max(Date.now(), ...[...this.others.values()].map(({ rank }) => rank + 1));
    this.announce();
  }

  withdraw(): void {
    if (!this.own.rank) return;
    this.own.rank = 0;
    this.announce();
  }

  setJobs(jobs: number): void {
    if (jobs === this.own.jobs) return;
    this.own.jobs = jobs;
    this.announce();
  }

  close(): void {
    this.withdraw();
    clearInterval(this.timer);
    this.channel.close();
  }

  private announce(): void {
    this.channel.postMessage(this.own);
    this.decide();
  }

  private decide(): void {
    for (const { tab, heard } of this.others.values()) {
      if (Date.now() - heard > FORGET_MS) this.others.delete(tab);
    }
    // One job fits beside the streams. Each further one takes a stream's place.
    const jobs = [this.own, ...this.others.values()].reduce((sum, claim) => sum + claim.jobs, 0);
    this.granted.value = this.own.rank > 0 && this.ahead() < STREAMS - Math.max(jobs - 1, 0);
  }

  private ahead(): number {
    const { own } = this;
    return [...this.others.values()].filter(
      ({ tab, rank }) => rank > own.rank || (rank === own.rank && tab > own.tab),
    ).length;
  }
}
