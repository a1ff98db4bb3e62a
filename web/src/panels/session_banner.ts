import { Role } from '../gen/pliant/v1/session_pb';
import type { App } from '../state/app';
import { button } from '../ui/button';
import { h, swap, type Child } from '../ui/dom';

/** Says why the session cannot be shown, and offers a way on. */
export function sessionBanner({ workspace, identity, settings, opener, draft }: App): HTMLElement {
  const primary = (label: string, run: () => unknown) =>
    button({ label, run, attributes: { class: 'primary' } });
  const leave = () => primary('Go to the sessions', () => opener.openSession(undefined));
  return swap(h('div', { class: 'card banner', role: 'alert' }), (): Child[] => {
    const connection = workspace.connection.value;
    if (connection === 'gone') {
      return [
        h('h2', {}, 'This session is gone'),
        h('p', {}, 'It was deleted, or the link is not complete.'),
        leave(),
      ];
    }
    if (connection === 'denied') {
      return [
        h('h2', {}, 'You have no access to this session'),
        h(
          'p',
          {},
          `Ask its owner to share it with “${identity.user.value}”. It will then open here.`,
        ),
        leave(),
      ];
    }
    if (!workspace.problem.value) return [];
    return [
      h('h2', {}, 'This shape cannot be built'),
      h('p', { class: 'problem' }, workspace.problem.value),
      h('p', {}, `Its ${draft.hasText.value ? 'source' : 'file'} and its history are safe.`),
      draft.hasText.value &&
        !settings.showSource.value &&
        primary(
          workspace.role.value >= Role.EDITOR ? 'Edit the source' : 'Read the source',
          () => (settings.showSource.value = true),
        ),
    ];
  });
}

/** Says what a lost connection means for the user's edits. */
export function outageStrip({ connectivity, workspace, edits }: App): HTMLElement {
  const text = () => {
    if (workspace.connection.value === 'unreachable' && workspace.refusal.value) {
      return `This page is not up to date: ${workspace.refusal.value}`;
    }
    const waiting = edits.pending.value;
    const count = waiting === 1 ? 'one edit' : `${waiting} edits`;
    return `The server cannot be reached. ${
      waiting
        ? `Keep this tab open: ${count} will be sent when it is back.`
        : 'This page keeps trying.'
    }`;
  };
  const hidden = () => ['connected', 'connecting'].includes(connectivity.state.value);
  return h('p', { class: 'card outage', hidden }, text);
}
