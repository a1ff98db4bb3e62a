import { computed, signal } from '@preact/signals-core';
import { X } from 'lucide';
import { addressOf } from '../address';
import { Role } from '../gen/pliant/v1/session_pb';
import type { App } from '../state/app';
import { button } from '../ui/button';
import { copyField } from '../ui/copy_field';
import { form, openDialog, submitButton } from '../ui/dialog';
import { bind, h, swap, type Child } from '../ui/dom';
import { avatar } from './avatars';
import { ROLE_NAMES } from './roles';

const MEMBER_ROLES = [Role.VIEWER, Role.EDITOR, Role.OWNER];
const LINK_ROLES = [Role.UNSPECIFIED, Role.VIEWER, Role.EDITOR];

type Sharing = { members?: Record<string, Role>; linkRole?: Role };

/** The open session's link and, where there is login, who may do what. */
export function openShare(app: App): void {
  const { workspace, identity, opener } = app;
  const sessionId = workspace.sessionId.peek() ?? '';
  void opener.keep();
  const local = /^(localhost|127\.[\d.]+|\[::1\])$/.test(location.hostname);
  openDialog('Share', () => [
    copyField('Link', addressOf(sessionId)),
    local && h('p', { class: 'note' }, 'This address works only on this computer.'),
    ...(identity.login.peek()
      ? roles(app, sessionId)
      : [
          h(
            'p',
            { class: 'quiet' },
            'This server has no login: whoever can reach it can edit every session.',
          ),
        ]),
  ]);
}

function roleSelect(label: string, choices: Role[]): HTMLSelectElement {
  const options = choices.map((role) => h('option', { value: role }, ROLE_NAMES[role]));
  return h('select', { 'aria-label': label }, ...options);
}

function roles({ api, workspace, notices }: App, sessionId: string): Child[] {
  const fixed = () => workspace.role.value < Role.OWNER;
  const members = computed(() => new Map(Object.entries(workspace.info.value?.members ?? {})));
  const names = computed(() => JSON.stringify([...members.value.keys()].sort()));
  const share = async (changes: Sharing) =>
    workspace.acceptInfo((await api.sessions.shareSession({ sessionId, ...changes })).info);

  /** Sends each choice, then shows the session's role, whether or not it was taken. */
  const control = (
    select: HTMLSelectElement,
    role: () => Role | undefined,
    change: (role: Role) => Sharing,
  ) => {
    const [current, sending] = [computed(role), signal(0)];
    bind(() => {
      select.disabled = fixed();
      if (sending.value === 0) select.value = String(current.value);
    });
    select.addEventListener('change', () => {
      const changes = change(Number(select.value));
      sending.value++;
      void share(changes)
        .catch(notices.report)
        .finally(() => sending.value--);
    });
    return select;
  };
  const member = (user: string) =>
    h(
      'li',
      {},
      avatar(user),
      h('span', { class: 'grow' }, user),
      control(
        roleSelect(`Role of ${user}`, MEMBER_ROLES),
        () => members.value.get(user),
        (role) => ({ members: { [user]: role } }),
      ),
      button({
        label: `Remove ${user}`,
        icon: X,
        iconOnly: true,
        run: () => share({ members: { [user]: Role.UNSPECIFIED } }).catch(notices.report),
        attributes: { hidden: fixed },
      }),
    );

  const user = h('input', {
    type: 'text',
    'aria-label': 'User',
    placeholder: 'Add a user by name',
    required: true,
  });
  const role = roleSelect('Role', MEMBER_ROLES);
  role.value = String(Role.EDITOR);
  const add = form(
    async () => {
      await share({ members: { [user.value.trim()]: Number(role.value) } });
      user.value = '';
    },
    h('div', { class: 'fields' }, user, role, submitButton('Add', 'plain')),
  );
  bind(() => void (add.hidden = fixed()));

  const linkLabel = 'Anyone signed in who has the link';
  return [
    h(
      'div',
      { class: 'fields' },
      h('span', { class: 'grow' }, linkLabel),
      control(
        roleSelect(linkLabel, LINK_ROLES),
        () => workspace.info.value?.linkRole,
        (linkRole) => ({ linkRole }),
      ),
    ),
    h('h3', {}, 'People'),
    swap(h('ul', { class: 'records' }), () => (JSON.parse(names.value) as string[]).map(member)),
    add,
    h('p', { class: 'quiet' }, () =>
      fixed()
        ? 'Only an owner can change these.'
        : 'A viewer can look, download and duplicate. An editor can also change the shape. An owner can also share and delete.',
    ),
  ];
}
