import type { Signal } from '@preact/signals-core';
import type { IconNode } from 'lucide';
import { button } from './button';
import { frontDialog } from './dialog';

/** Something that a button and a key both do. */
export interface Command {
  label: string;
  icon?: IconNode;
  /** Such as "F" or "Ctrl+Shift+Z". Command on a Mac counts as Ctrl. */
  keys?: string[];
  /** The tooltip, when the label does not say enough. */
  hint?: () => string;
  enabled?: () => boolean;
  pressed?: () => boolean;
  run: () => unknown;
}

/** The parts of a command that switch a setting on and off. */
export function toggling(setting: Signal<boolean>): Pick<Command, 'pressed' | 'run'> {
  return { pressed: () => setting.value, run: () => (setting.value = !setting.value) };
}

/** A button for the command. Its keys work while the button is on show. */
export function commandButton(command: Command, iconOnly = false): HTMLButtonElement {
  const { label, icon, keys = [], hint, enabled, pressed, run } = command;
  const element = button({
    label,
    icon,
    iconOnly,
    run,
    attributes: {
      title: () => (hint?.() || label) + (keys[0] ? ` (${keys[0]})` : ''),
      disabled: () => enabled?.() === false,
      'aria-pressed': pressed,
      'aria-keyshortcuts': keys.join(' ').replaceAll('Ctrl', 'Control') || undefined,
    },
  });
  addEventListener('keydown', (event) => {
    if (event.defaultPrevented || !keys.includes(chordOf(event)) || belongsToField(event)) return;
    if (frontDialog.peek() || element.closest('[hidden], [inert]')) return;
    event.preventDefault();
    element.click();
  });
  return element;
}

function chordOf(event: KeyboardEvent): string {
  const control = event.ctrlKey || event.metaKey ? 'Ctrl+' : '';
  const modifiers = control + (event.altKey ? 'Alt+' : '') + (event.shiftKey ? 'Shift+' : '');
  // Autofill sends key events that have no key.
  const key = (event.key as string | undefined) ?? '';
  return modifiers + (key.length === 1 ? key.toUpperCase() : key);
}

/** A field keeps plain keys, and Ctrl+Z too while it holds typing that is not yet applied. */
function belongsToField({ target, ctrlKey, metaKey }: KeyboardEvent): boolean {
  if (!(target instanceof HTMLElement)) return false;
  if (target.isContentEditable || target.hasAttribute('data-typing')) return true;
  return !ctrlKey && !metaKey && target.matches('select, input:not([type=range], [type=checkbox])');
}
