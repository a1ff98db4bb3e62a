import { effect } from '@preact/signals-core';
import type { App } from '../state/app';
import { closeDialogs, form, submitButton } from '../ui/dialog';
import { h } from '../ui/dom';
import { connectionStatus } from './connection_status';
import { brand } from './top_bar';

/** The screen that asks for a token. The address stays as it is, so a shared link opens after. */
export function signIn(app: App): HTMLElement {
  const { identity, workspace } = app;
  // No name: even without scripts, a submitted form could not put the token in an address.
  const input = h('input', {
    type: 'password',
    'aria-label': 'Token',
    placeholder: 'Paste your token',
    autocomplete: 'current-password',
    required: true,
  });
  effect(() => {
    input.value = '';
    if (identity.signedOut.value === undefined) return;
    closeDialogs();
    queueMicrotask(() => input.focus());
  });
  return h(
    'main',
    { class: 'sign-in', hidden: () => identity.signedOut.value === undefined },
    h('header', { class: 'top-bar' }, brand(), h('span', { class: 'grow' }), connectionStatus(app)),
    h(
      'div',
      { class: 'card' },
      h('h1', {}, 'Sign in'),
      h('p', {}, () =>
        workspace.sessionId.value
          ? 'This server needs a token. The session will open once you are in.'
          : 'This server needs a token.',
      ),
      h(
        'p',
        { class: 'note', role: 'alert', hidden: () => !identity.signedOut.value },
        () => identity.signedOut.value ?? '',
      ),
      form(
        () => identity.signIn(input.value),
        h('div', { class: 'fields' }, input, submitButton('Sign in')),
      ),
      h(
        'p',
        { class: 'quiet' },
        'It stays in this browser until you sign out. Whoever runs the server can make you one with ',
        h('code', {}, 'pliantd token create NAME'),
        '.',
      ),
    ),
  );
}
