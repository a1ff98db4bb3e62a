import { createElement, type IconNode } from 'lucide';
import { h, type Attributes } from './dom';

export function icon(shape: IconNode): SVGElement {
  return createElement(shape, { class: 'icon', 'aria-hidden': 'true' });
}

export interface ButtonOptions {
  label: string;
  icon?: IconNode;
  /** Shows the icon alone. The label still names the button and is its tooltip. */
  iconOnly?: boolean;
  run?: () => unknown;
  attributes?: Attributes;
}

export function button(options: ButtonOptions): HTMLButtonElement {
  const { label, iconOnly, run } = options;
  const element = h(
    'button',
    {
      type: 'button',
      'aria-label': label,
      title: iconOnly ? label : undefined,
      'data-icon-only': iconOnly,
      ...options.attributes,
    },
    options.icon && icon(options.icon),
    !iconOnly && h('span', { class: 'label' }, label),
  );
  if (run) element.addEventListener('click', () => void run());
  return element;
}
