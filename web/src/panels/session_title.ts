import { computed } from '@preact/signals-core';
import { Role } from '../gen/pliant/v1/session_pb';
import type { App } from '../state/app';
import { button } from '../ui/button';
import { bind, h, swap } from '../ui/dom';

/** The session's name, which an editor can type over, and what sets this session apart. */
export function sessionTitle({ workspace, library, opener, notices }: App): HTMLElement {
  const name = computed(() => workspace.info.value?.name ?? '');
  const input = h('input', {
    type: 'text',
    class: 'session-name',
    'aria-label': 'Session name',
    spellcheck: 'false',
    title: () => (workspace.mayEdit.value ? 'Rename' : name.value),
    readonly: () => !workspace.mayEdit.value,
    hidden: () => !workspace.info.value,
  });
  const show = () => {
    const current = name.value;
    if (!input.hasAttribute('data-typing')) input.value = current;
  };
  bind(show);
  input.addEventListener('input', () => input.setAttribute('data-typing', ''));
  input.addEventListener('keydown', ({ key }) => {
    if (key === 'Escape') input.value = name.value;
    if (key === 'Escape' || key === 'Enter') input.blur();
  });
  input.addEventListener('blur', () => {
    input.removeAttribute('data-typing');
    const sessionId = workspace.sessionId.value;
    if (!sessionId || [name.value, ''].includes(input.value.trim())) show();
    else void library.rename(sessionId, input.value).catch(notices.report).then(show);
  });

  const link = (label: string, run: () => unknown) =>
    button({ label, run, attributes: { class: 'link' } });
  const copy = () =>
    library
      .duplicate(workspace.sessionId.value ?? '')
      .then((info) => opener.openSession(info?.id), notices.report);
  const standing = swap(h('span', { class: 'standing' }), () => {
    if (workspace.role.value === Role.VIEWER) {
      return [h('span', { class: 'chip' }, 'View only'), link('Edit a copy', copy)];
    }
    if (!workspace.trial.value || !workspace.role.value) return [];
    const title = 'It joins your sessions when you edit, rename or share it.';
    return [h('span', { class: 'chip', title }, 'Not kept yet'), link('Keep', () => opener.keep())];
  });
  return h('div', { class: 'session-title' }, input, standing);
}
