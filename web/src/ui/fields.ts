import { computed, signal, untracked } from '@preact/signals-core';
import { button } from './button';
import { bind, h, swap, type Attributes, type Child } from './dom';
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

/** A number that is typed, and set by Enter or by leaving. An empty field sets undefined. */
export function numberInput(number: Setting<number | undefined>, attributes: Attributes = {}) {
  const input = h('input', { type: 'number', step: 'any', ...attributes });
  const text = computed(() => String(number.value ?? ''));
  bind(() => void (input.value = text.value));
  input.addEventListener('input', () => input.setAttribute('data-typing', ''));
  input.addEventListener('blur', () => input.removeAttribute('data-typing'));
  input.addEventListener('change', () => {
    input.removeAttribute('data-typing');
    if (input.reportValidity()) number.value = input.value ? input.valueAsNumber : undefined;
  });
  return input;
}

export function numberField(...[label, ...rest]: [string, ...Parameters<typeof numberInput>]) {
  return labelled(label, numberInput(...rest));
}

/** The attributes of a number that must be above zero. */
export const POSITIVE = { min: 1e-30 };

export const AXES = ['x', 'y', 'z'] as const;
export type Triple = Record<(typeof AXES)[number], number>;

export function vectorField(label: string, vector: Setting<Triple>): HTMLElement {
  const part = (axis: keyof Triple) =>
    numberInput(
      setting<number | undefined>(
        () => vector.value[axis],
        (number = 0) => (vector.value = { ...vector.value, [axis]: number }),
      ),
      { 'aria-label': `${label} ${axis.toUpperCase()}`, title: axis.toUpperCase(), required: true },
    );
  const name = h('span', { class: 'grow' }, label);
  return h('div', { class: 'line field vector' }, name, ...AXES.map(part));
}

/** A few words under a field. */
export function remark(text: string | (() => string), kind = 'quiet'): HTMLElement {
  return h('p', { class: kind, hidden: typeof text === 'string' ? false : () => !text() }, text);
}

/** Fields that are there only while `wanted`. */
export function when(wanted: () => unknown, build: () => Child[]): HTMLElement {
  const shown = computed(() => Boolean(wanted()));
  return swap(h('div', { class: 'contents' }), () => (shown.value ? untracked(build) : []));
}

export function folded(title: string, ...fields: Child[]): HTMLElement {
  return h('details', {}, h('summary', {}, title), h('div', { class: 'stack' }, ...fields));
}

export type Fact = [term: string, value: string];

export function factList(facts: () => Fact[]): HTMLElement {
  return swap(h('dl', { class: 'facts' }), () =>
    facts().map(([term, value]) => h('div', {}, h('dt', {}, term), h('dd', {}, value))),
  );
}

/** A count of things and a link that clears them. It shows only while there are any. */
export function tally(text: () => string | 0, label: string, run: () => unknown): HTMLElement {
  return h(
    'div',
    { class: 'line tally', hidden: () => !text() },
    h('span', { class: 'grow' }, () => text() || ''),
    button({ label, run, attributes: { class: 'link' } }),
  );
}
