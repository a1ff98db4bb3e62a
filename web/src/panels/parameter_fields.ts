import type { ReadonlySignal } from '@preact/signals-core';
import type { Parameter, Value } from '../gen/pliant/v1/shape_pb';
import type { App } from '../state/app';
import { bind, h } from '../ui/dom';
import { formatValue } from '../ui/numbers';

type Source = ReadonlySignal<Parameter>;

export function numberField(app: App, parameter: Source, value: ReadonlySignal<number>) {
  const { name, count } = parameter.peek();
  const input = h('input', { type: 'number', step: count ? 1 : 'any' });
  return typedField(
    app,
    name,
    input,
    () => formatValue(value.value),
    () => {
      const number = input.valueAsNumber;
      if (count ? Number.isInteger(number) : Number.isFinite(number)) {
        return { case: 'number', value: number };
      }
      app.notices.complain(`${name} needs a ${count ? 'whole number' : 'number'}.`);
      return undefined;
    },
  );
}

export function textField(app: App, parameter: Source) {
  const input = h('input', { type: 'text', spellcheck: 'false' });
  return typedField(
    app,
    parameter.peek().name,
    input,
    () => String(parameter.value.value?.kind.value),
    () => ({ case: 'text', value: input.value }),
  );
}

export function flagField(app: App, parameter: Source) {
  const input = h('input', { type: 'checkbox', role: 'switch' });
  const show = () => void (input.checked = parameter.value.value?.kind.value === true);
  return field(app, parameter.peek().name, input, show, () => ({
    case: 'flag',
    value: input.checked,
  }));
}

export function choiceField(app: App, parameter: Source) {
  const { name, choices } = parameter.peek();
  const options = choices.map(({ label, value }) =>
    h('option', {}, label || String(value?.kind.value)),
  );
  // The file, or another client, may give a value that is not on the list.
  const unlisted = h('option', { hidden: true }, () => String(parameter.value.value?.kind.value));
  const select = h('select', {}, ...options, unlisted);
  const show = () => {
    const current = parameter.value.value?.kind.value;
    const index = choices.findIndex(({ value }) => value?.kind.value === current);
    (options[index] ?? unlisted).selected = true;
  };
  return field(app, name, select, show, () => choices[select.selectedIndex]?.value?.kind);
}

/** Sends each change of `control`, then shows the session's value, whether or not it was taken. */
function field<E extends HTMLElement>(
  { edits }: App,
  name: string,
  control: E,
  show: () => void,
  read: () => Value['kind'] | undefined,
): E {
  bind(show);
  control.addEventListener('change', () => {
    const kind = read();
    control.removeAttribute('data-typing');
    if (kind) void edits.setParameters({ values: { [name]: { kind } } }).then(show);
    else show();
  });
  return control;
}

/** A field that keeps what is being typed until Enter or leaving applies it, or Esc drops it. */
function typedField(
  app: App,
  name: string,
  input: HTMLInputElement,
  text: () => string,
  read: () => Value['kind'] | undefined,
): HTMLInputElement {
  const show = () => {
    const current = text();
    if (!input.hasAttribute('data-typing')) input.value = current;
  };
  const stopTyping = () => {
    if (!input.hasAttribute('data-typing')) return;
    input.removeAttribute('data-typing');
    show();
  };
  input.addEventListener('input', () => input.setAttribute('data-typing', ''));
  input.addEventListener('keydown', ({ key }) => key === 'Escape' && stopTyping());
  input.addEventListener('blur', stopTyping);
  return field(app, name, input, show, read);
}
