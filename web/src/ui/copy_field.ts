import { signal } from '@preact/signals-core';
import { Copy } from 'lucide';
import { icon } from './button';
import { h } from './dom';

/** Text to hand on, with a button that copies it. */
export function copyField(label: string, text: string): HTMLElement {
  const input = h('input', { type: 'text', readonly: true, 'aria-label': label, value: text });
  const caption = signal('Copy');
  const copy = h(
    'button',
    { type: 'button', class: 'primary', autofocus: true },
    icon(Copy),
    h('span', { 'aria-live': 'polite' }, () => caption.value),
  );
  input.addEventListener('focus', () => input.select());
  copy.addEventListener('click', () => {
    // The clipboard API is missing on plain http, where only the older command works.
    (async () => navigator.clipboard.writeText(text))()
      .then(
        () => true,
        () => {
          input.focus();
          return document.execCommand('copy');
        },
      )
      .then((copied) => (caption.value = copied ? 'Copied' : 'Press Ctrl+C'), reportError);
  });
  return h('div', { class: 'fields' }, input, copy);
}
