import { effect, untracked } from '@preact/signals-core';
import type { App } from './state/app';
import { IDENTITY_KEY } from './state/identity';
import { StreamBudget } from './state/stream_budget';

const CLOCK_CHECK_MS = 1000;
/** A clock that has moved this far between two checks means that the device has slept. */
const SLEEP_MS = 5000;

/** Tells the state what happens to this tab: hiding, sleep, the network, and other tabs. */
export function followBrowser({ workspace, connectivity, identity, edits, jobs }: App): void {
  const { visible, network } = connectivity;
  const look = () => {
    visible.value = !document.hidden;
    network.value = navigator.onLine;
  };
  look();
  document.addEventListener('visibilitychange', look);
  addEventListener('pageshow', look);
  addEventListener('pagehide', () => (visible.value = false));
  for (const type of ['online', 'offline']) {
    addEventListener(type, () => {
      look();
      connectivity.check();
    });
  }
  let lastCheck = Date.now();
  setInterval(() => {
    if (visible.peek() && Date.now() - lastCheck > SLEEP_MS) connectivity.check();
    lastCheck = Date.now();
  }, CLOCK_CHECK_MS);

  const budget = new StreamBudget(new BroadcastChannel('pliant.streams'));
  const watching = () => visible.value && !!workspace.sessionId.value && !!identity.user.value;
  effect(() => (watching() ? budget.claim() : budget.withdraw()));
  jobs.all.subscribe(({ size }) => budget.setJobs(size));
  for (const type of ['focus', 'pointermove', 'pointerdown', 'keydown']) {
    addEventListener(type, () => watching() && budget.claim(), { capture: true, passive: true });
  }
  effect(() => {
    const shownMode = budget.granted.value ? 'stream' : 'poll';
    const mode = watching() ? shownMode : 'paused';
    untracked(() => workspace.setMode(mode));
  });

  addEventListener(
    'storage',
    ({ key }) => (key ?? IDENTITY_KEY) === IDENTITY_KEY && identity.reload(),
  );
  addEventListener('beforeunload', (event) => {
    if (edits.pending.value > 0 && connectivity.state.value !== 'connected') event.preventDefault();
  });
  void connectivity.keepAsking();
}
