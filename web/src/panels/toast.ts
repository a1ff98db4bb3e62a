import { effect } from '@preact/signals-core';
import { X } from 'lucide';
import type { App } from '../state/app';
import { button } from '../ui/button';
import { h, swap } from '../ui/dom';

const SHOWN_MS = { info: 5000, error: 15_000 };

/** The current notice, or the name of the file that is opening. */
export function toast({ notices, opener }: App): HTMLElement {
  effect(() => {
    const notice = notices.current.value;
    if (!notice) return;
    const timer = setTimeout(() => notices.dismiss(), SHOWN_MS[notice.kind]);
    return () => clearTimeout(timer);
  });
  return swap(h('div', { class: 'toasts', role: 'status' }), () => {
    const [notice, opening] = [notices.current.value, opener.opening.value];
    if (opening) return [h('div', { class: 'toast waiting' }, h('p', {}, `Opening ${opening}…`))];
    return [
      notice &&
        h(
          'div',
          { class: `toast ${notice.kind}` },
          h('p', {}, notice.text),
          button({ label: 'Dismiss', icon: X, iconOnly: true, run: () => notices.dismiss() }),
        ),
    ];
  });
}
