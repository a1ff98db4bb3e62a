import type { Limit } from '../gen/pliant/v1/server_service_pb';
import type { App } from '../state/app';
import { openDialog } from '../ui/dialog';
import { h, swap } from '../ui/dom';
import { formatBytes } from '../ui/numbers';

export function openLimits({ workspace, notices }: App): void {
  workspace.loadServerInfo().catch(notices.report);
  openDialog('Server limits', () => [
    swap(h('ul', { class: 'records' }), () => workspace.limits.value?.map(row) ?? []),
    h(
      'p',
      { class: 'quiet' },
      () =>
        `Pliant ${workspace.server.value?.version ?? ''}. Whoever runs it can change these with `,
      h('code', {}, '--limit NAME=VALUE'),
      '.',
    ),
  ]);
}

function row({ name, value, unit, description }: Limit): HTMLElement {
  const amount =
    unit === 'bytes' ? formatBytes(Number(value)) : `${value.toLocaleString('en')} ${unit}`;
  return h(
    'li',
    {},
    h('div', { class: 'grow' }, h('code', {}, name), h('p', { class: 'quiet' }, description)),
    h('span', { class: 'figure' }, amount),
  );
}
