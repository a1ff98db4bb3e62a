import { computed, type ReadonlySignal } from '@preact/signals-core';
import { Lock, LockOpen, RotateCcw } from 'lucide';
import type { Parameter } from '../gen/pliant/v1/shape_pb';
import type { App } from '../state/app';
import { isEdited } from '../state/parameter';
import { colorOfUser } from '../state/people';
import { button, icon } from '../ui/button';
import { h } from '../ui/dom';
import { choiceField, flagField, numberField, textField } from './parameter_fields';
import { slider } from './slider';

let rowsMade = 0;

/** One parameter's controls. They follow its value, lock and range, but not a change of kind. */
export function parameterRow(app: App, first: Parameter): HTMLElement {
  const { workspace, pointing, edits, people } = app;
  const { name, description, draggable } = first;
  const parameter = computed(() => workspace.parameters.value.get(name) ?? first);
  const { field, track } = controls(app, parameter);
  field.id = `parameter-${++rowsMade}`;
  if (description) field.setAttribute('aria-describedby', `${field.id}-about`);

  const holder = computed(() => people.holderOf(name));
  const reset = button({
    label: `Reset ${name}`,
    icon: RotateCcw,
    iconOnly: true,
    run: () => edits.setParameters({ reset: [name] }),
    attributes: {
      class: 'reset',
      title: () => `Reset to ${parameter.value.defaultValue?.kind.value}`,
      disabled: () => !isEdited(parameter.value),
    },
  });
  return h(
    'div',
    {
      class: 'parameter',
      '--color': () => workspace.colorOf(name),
      'data-concerned': () => pointing.concerned.value.has(name),
      '--user': () => holder.value && colorOfUser(holder.value.user),
      'data-held': () => Boolean(holder.value),
      'data-locked': () => parameter.value.locked,
    },
    h(
      'div',
      { class: 'line' },
      h(
        'label',
        { for: field.id, class: draggable ? 'dotted' : 'dotted hollow', title: name },
        name,
      ),
      reset,
      draggable && lockButton(app, parameter),
      field,
    ),
    description && h('p', { id: `${field.id}-about`, class: 'quiet' }, description),
    track,
    h('span', { class: 'tag user holder', hidden: () => !holder.value }, () =>
      holder.value ? people.nameOf(holder.value) : '',
    ),
  );
}

function controls(app: App, parameter: ReadonlySignal<Parameter>) {
  const { choices, value } = parameter.peek();
  if (choices.length > 0) return { field: choiceField(app, parameter) };
  if (value?.kind.case === 'flag') return { field: flagField(app, parameter) };
  if (value?.kind.case === 'text') return { field: textField(app, parameter) };
  const track = slider(app, parameter);
  return { field: numberField(app, parameter, track.value), track: track.element };
}

function lockButton({ edits }: App, parameter: ReadonlySignal<Parameter>): HTMLElement {
  const { name } = parameter.peek();
  const element = button({
    label: `Lock ${name}`,
    icon: LockOpen,
    iconOnly: true,
    run: () => edits.setParameters({ locks: { [name]: !parameter.value.locked } }),
    attributes: {
      class: 'lock',
      'aria-pressed': () => parameter.value.locked,
      title: () =>
        parameter.value.locked
          ? 'Locked: dragging the shape leaves it alone'
          : 'Lock, so that dragging the shape leaves it alone',
    },
  });
  element.append(icon(Lock));
  return element;
}
