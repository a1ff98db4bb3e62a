import type { App } from '../state/app';
import { h } from '../ui/dom';

const LABELS = {
  connecting: 'Connecting…',
  connected: 'Connected',
  reconnecting: 'Reconnecting…',
  offline: 'Offline',
};

/** The state of the connection, for the top bar of every screen. */
export function connectionStatus({ connectivity: { state } }: App): HTMLElement {
  const label = () => LABELS[state.value];
  return h(
    'span',
    { class: 'connection', role: 'status', title: label, 'data-state': () => state.value },
    h('span', {}, label),
  );
}
