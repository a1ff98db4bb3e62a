import type { App } from '../state/app';
import { nameDialog } from '../ui/dialog';
import { h, swap } from '../ui/dom';
import { menu, menuItem } from '../ui/menu';
import { avatar } from './avatars';
import { openLimits } from './limits_dialog';
import { openTokens } from './tokens_dialog';

let menusMade = 0;

/** The user's own avatar, and the menu that it opens. */
export function accountMenu(app: App): HTMLElement[] {
  const { identity } = app;
  const changeName = () =>
    nameDialog(
      {
        title: 'Your name',
        name: identity.user.value ?? '',
        note: 'Others see it when you drag. Undo goes by name, so a new one starts with nothing to undo.',
      },
      (name) => identity.rename(name),
    );
  const list = swap(menu(`account-${++menusMade}`), () => [
    h(
      'div',
      { class: 'who' },
      h('strong', {}, identity.user.value ?? ''),
      identity.admin.value && h('span', { class: 'quiet' }, 'Administrator'),
    ),
    identity.login.value
      ? menuItem('Tokens', 'What lets you sign in', () => openTokens(app))
      : menuItem('Change your name', 'As others see it', changeName),
    menuItem('Server limits', 'The most that it accepts', () => openLimits(app)),
    identity.login.value &&
      menuItem('Sign out', 'In all tabs of this browser', () => identity.signOut()),
  ]);
  const opener = h('button', {
    type: 'button',
    class: 'account',
    'aria-label': 'Account',
    popovertarget: list.id,
    hidden: () => identity.user.value === undefined,
  });
  return [swap(opener, () => [avatar(identity.user.value ?? '')]), list];
}
