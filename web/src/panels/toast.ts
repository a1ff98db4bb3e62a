import { effect } from '@preact/signals-core';
import { X } from 'lucide';
import type { App } from '../state/app';
import type { Job } from '../state/jobs';
import { button } from '../ui/button';
import { h, swap } from '../ui/dom';

const SHOWN_MS = { info: 5000, warning: 15_000, error: 15_000 };

/** The jobs that are taking a while, and the current notice. */
export function toast({ notices, jobs }: App): HTMLElement {
  effect(() => {
    const notice = notices.current.value;
    if (!notice) return;
    const timer = setTimeout(() => notices.dismiss(), SHOWN_MS[notice.kind]);
    return () => clearTimeout(timer);
  });
  return h(
    'div',
    { class: 'toasts' },
    swap(h('div', { class: 'jobs' }), () => [...jobs.all.value.values()].map(jobCard)),
    swap(h('div', { role: 'status' }), () => {
      const notice = notices.current.value;
      return [
        notice &&
          h(
            'div',
            { class: `toast ${notice.kind}` },
            h('p', {}, notice.text),
            button({ label: 'Dismiss', icon: X, iconOnly: true, run: () => notices.dismiss() }),
          ),
      ];
    }),
  );
}

function jobCard({ title, progress, cancel }: Job): HTMLElement {
  const stage = () => (progress.value.waiting ? 'Waiting for the server' : progress.value.stage);
  const percent = () => {
    const { fraction } = progress.value;
    return fraction === undefined ? undefined : Math.round(100 * fraction);
  };
  return h(
    'div',
    { class: 'card job' },
    h(
      'div',
      { class: 'grow' },
      h('p', {}, h('strong', {}, title), h('span', { class: 'quiet stage' }, stage)),
      h('div', {
        class: 'bar',
        role: 'progressbar',
        'aria-label': title,
        'aria-valuenow': percent,
        '--done': () => `${percent() ?? 30}%`,
      }),
    ),
    cancel && button({ label: 'Cancel', run: cancel, attributes: { class: 'link' } }),
  );
}
