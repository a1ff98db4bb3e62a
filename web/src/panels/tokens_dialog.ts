import { signal } from '@preact/signals-core';
import { unlessGone } from '../api/failure';
import type { CreateTokenResponse, Token } from '../gen/pliant/v1/access_service_pb';
import type { App } from '../state/app';
import { button } from '../ui/button';
import { copyField } from '../ui/copy_field';
import { confirmDialog, form, openDialog, submitButton } from '../ui/dialog';
import { h, swap } from '../ui/dom';
import { timeAgo } from '../ui/times';
import { avatar } from './avatars';

/** Lists and revokes tokens. An administrator sees everyone's, and makes new ones. */
export function openTokens({ api, identity, notices }: App): void {
  const tokens = signal<Token[]>([]);
  const made = signal<CreateTokenResponse | undefined>(undefined);
  const load = () =>
    api.access.listTokens({}).then((list) => (tokens.value = list.tokens), notices.report);
  void load();

  const revoke = ({ id, user }: Token) =>
    confirmDialog(
      {
        title: 'Revoke this token?',
        text: `Whatever signs in as “${user}” with the token ${id} will be signed out. That may be this browser.`,
        action: 'Revoke',
      },
      async () => {
        await api.access.revokeToken({ tokenId: id }).catch(unlessGone);
        if (made.value?.token?.id === id) made.value = undefined;
        await load();
      },
    );
  const row = (token: Token) =>
    h(
      'li',
      {},
      avatar(token.user),
      h(
        'div',
        { class: 'grow' },
        h(
          'p',
          {},
          h('strong', {}, token.user),
          token.admin && h('span', { class: 'chip' }, 'Administrator'),
        ),
        h('code', { class: 'quiet' }, token.id),
        timeAgo(' · made', token.createTime),
      ),
      button({
        label: 'Revoke',
        run: () => revoke(token),
        attributes: { class: 'link', 'aria-label': `Revoke ${token.id}` },
      }),
    );

  const user = h('input', {
    type: 'text',
    'aria-label': 'User',
    placeholder: 'User',
    required: true,
  });
  const admin = h('input', { type: 'checkbox', role: 'switch' });
  const create = async () => {
    made.value = await api.access.createToken({ user: user.value.trim(), admin: admin.checked });
    [user.value, admin.checked] = ['', false];
    await load();
  };
  openDialog('Tokens', () => [
    swap(h('ul', { class: 'records' }), () => tokens.value.map(row)),
    identity.admin.peek() &&
      form(
        create,
        h('h3', {}, 'New token'),
        h(
          'div',
          { class: 'fields' },
          user,
          h('label', {}, admin, 'Administrator'),
          submitButton('Create'),
        ),
      ),
    swap(h('div', { class: 'secret' }), () => {
      if (!made.value) return [];
      const { token, secret } = made.value;
      return [
        h('p', {}, `Give this to “${token?.user}” now. It cannot be shown again.`),
        copyField('Secret', secret),
      ];
    }),
  ]);
}
