import { signal } from '@preact/signals-core';
import { bind, h, type Attributes } from './dom';
import { formatValue } from './numbers';

/** What a field shows and sets: a signal, or the like. */
export interface Setting<T> {
  value: T;
}

/** A setting that is kept somewhere else. `get` reads signals. */
export function setting<T>(get: () => T, set: (value: T) => unknown): Setting<T> {
  return {
    get value() {
      return get();
    },
    set value(value) {
      set(value);
    },
  };
}

let fieldsMade = 0;

function labelled(label: string, control: HTMLElement, ...after: HTMLElement[]): HTMLElement {
  control.id = `field-${++fieldsMade}`;
  return h(
    'div',
    { class: 'line field' },
    h('label', { for: control.id }, label),
    control,
    ...after,
  );
}

/** A labelled switch that shows and sets `on`. */
export function switchField(label: string, on: Setting<boolean>, attributes: Attributes = {}) {
  const input = h('input', { type: 'checkbox', role: 'switch', ...attributes });
  bind(() => void (input.checked = on.value));
  input.addEventListener('change', () => (on.value = input.checked));
  return h('label', { class: 'line' }, h('span', { class: 'grow' }, label), input);
}

export type Choices<T> = readonly (readonly [value: T, label: string])[];

export function selectField<T>(
  label: string,
  choices: Choices<T>,
  chosen: Setting<T>,
  attributes: Attributes = {},
): HTMLElement {
  const select = h('select', attributes, ...choices.map(([, text]) => h('option', {}, text)));
  bind(() => {
    const current = chosen.value;
    select.selectedIndex = choices.findIndex(([value]) => value === current);
  });
  select.addEventListener('change', () => (chosen.value = choices[select.selectedIndex]![0]));
  return labelled(label, select);
}

export interface RangeOptions {
  min: number;
  max: number;
  step: number;
  format?: (value: number) => string;
  /** Sets the value as the slider moves, and not only when it is let go. */
  live?: boolean;
}

export function rangeField(
  label: string,
  { min, max, step, format = formatValue, live }: RangeOptions,
  number: Setting<number>,
): HTMLElement {
  const held = signal<number | undefined>(undefined);
  const shown = () => held.value ?? number.value;
  const input = h('input', {
    type: 'range',
    ...{ min, max, step },
    'aria-valuetext': () => format(shown()),
    '--fill': () => Math.min(Math.max((shown() - min) / (max - min) || 0, 0), 1),
  });
  bind(() => void (input.value = String(shown())));
  input.addEventListener('input', () => ((live ? number : held).value = input.valueAsNumber));
  input.addEventListener('change', () => {
    if (!live) number.value = input.valueAsNumber;
    held.value = undefined;
  });
  // A slider that is let go where it began sends no change.
  input.addEventListener('pointerup', () => setTimeout(() => (held.value = undefined)));
  const amount = h('span', { class: 'amount' }, () => format(shown()));
  return labelled(label, input, amount);
}

/** A number that is typed. It is undefined while the field is empty or breaks its `attributes`. */
export function numberField(
  label: string,
  number: Setting<number | undefined>,
  attributes: Attributes = {},
): HTMLElement {
  const input = h('input', { type: 'number', step: 'any', ...attributes });
  const read = () => (input.value && input.validity.valid ? input.valueAsNumber : undefined);
  bind(() => {
    if (number.value !== read()) input.value = String(number.value ?? '');
  });
  input.addEventListener('input', () => (number.value = read()));
  return labelled(label, input);
}
