import { computed, signal } from '@preact/signals-core';
import { X } from 'lucide';
import { describeFailure } from '../api/failure';
import { button } from './button';
import { h, scoped, type Child } from './dom';

const dialogs = signal<readonly HTMLDialogElement[]>([]);

/** The dialog in front. The rest of the page is inert while there is one. */
export const frontDialog = computed(() => dialogs.value.at(-1));

export function closeDialogs(): void {
  for (const dialog of dialogs.peek()) dialog.close();
}

/** Shows a modal dialog. Esc, its cross and a press outside close it. */
export function openDialog(
  title: string,
  build: (close: () => void) => Child[],
): HTMLDialogElement {
  const dialog = h('dialog', { class: 'card', 'aria-label': title });
  const close = () => dialog.close();
  const stop = scoped(() =>
    dialog.append(
      h(
        'div',
        { class: 'heading' },
        h('h2', {}, title),
        button({ label: 'Close', icon: X, iconOnly: true, run: close }),
      ),
      h('div', { class: 'content' }, ...build(close)),
    ),
  );
  dialog.addEventListener('mousedown', ({ target }) => target === dialog && close());
  dialog.addEventListener('close', () => {
    stop();
    dialogs.value = dialogs.peek().filter((other) => other !== dialog);
    dialog.remove();
  });
  document.body.append(dialog);
  dialog.showModal();
  dialogs.value = [...dialogs.peek(), dialog];
  return dialog;
}

/** A form that runs `submit`, one at a time, and shows its failure under the fields. */
export function form(submit: () => Promise<unknown>, ...children: Child[]): HTMLFormElement {
  const [busy, problem] = [signal(false), signal('')];
  const element = h(
    'form',
    { 'aria-busy': () => busy.value },
    ...children,
    h('p', { class: 'problem', role: 'alert', hidden: () => !problem.value }, () => problem.value),
  );
  element.addEventListener('submit', (event) => {
    event.preventDefault();
    if (busy.value) return;
    [busy.value, problem.value] = [true, ''];
    submit()
      .catch((thrown) => (problem.value = describeFailure(thrown).message))
      .finally(() => (busy.value = false));
  });
  return element;
}

export function submitButton(label: string, kind = 'primary'): HTMLButtonElement {
  return button({ label, attributes: { type: 'submit', class: kind } });
}

/** Asks before something that cannot be undone. */
export function confirmDialog(
  { title, text, action }: Record<'title' | 'text' | 'action', string>,
  run: () => Promise<unknown>,
): void {
  openDialog(title, (close) => [
    h('p', {}, text),
    form(
      () => run().then(close),
      h(
        'div',
        { class: 'actions' },
        button({ label: 'Cancel', run: close, attributes: { autofocus: true } }),
        submitButton(action, 'primary danger'),
      ),
    ),
  ]);
}

/** Asks for a name. */
export function nameDialog(
  { title, name, note }: { title: string; name: string; note?: string },
  run: (name: string) => Promise<unknown>,
): void {
  const input = h('input', { type: 'text', 'aria-label': 'Name', required: true, autofocus: true });
  input.value = name;
  openDialog(title, (close) => [
    form(
      () => run(input.value).then(close),
      h('div', { class: 'fields' }, input, submitButton('Save')),
    ),
    note && h('p', { class: 'quiet' }, note),
  ]);
  input.select();
}
