import type { Signal } from '@preact/signals-core';
import { bind, h } from './dom';

/** A labelled switch that shows and sets `on`. */
export function switchField(label: string, on: Signal<boolean>): HTMLElement {
  const input = h('input', { type: 'checkbox', role: 'switch' });
  bind(() => void (input.checked = on.value));
  input.addEventListener('change', () => (on.value = input.checked));
  return h('label', { class: 'line' }, h('span', { class: 'grow' }, label), input);
}
