import { button } from './button';
import { h } from './dom';

/** An empty menu under the right end of the top bar. A button with `popovertarget` opens it. */
export function menu(id: string): HTMLElement {
  const element = h('div', { id, class: 'card menu', popover: 'auto' });
  element.addEventListener('click', () => element.hidePopover(), { capture: true });
  return element;
}

export function menuItem(label: string, purpose: string, run: () => unknown): HTMLElement {
  const item = button({ label, run });
  item.append(h('span', { class: 'quiet' }, purpose));
  return item;
}
