import { computed } from '@preact/signals-core';
import type { App } from '../state/app';
import { colorOfUser } from '../state/people';
import { h, swap } from '../ui/dom';

const MOST_SHOWN = 4;

/** A disc in the user's colour. Guests share a first letter, so a last word adds its own. */
export function avatar(user: string): HTMLElement {
  const words = user.match(/[\p{L}\p{N}]+/gu) ?? [user];
  const initials = [words[0], words.slice(1).at(-1)].map((word) => [...(word ?? '')][0] ?? '');
  return h(
    'span',
    { class: 'avatar', title: user, 'aria-hidden': true, '--user': colorOfUser(user) },
    initials.join('').toUpperCase(),
  );
}

/** The other people who have the session open. */
export function presence({ people }: App): HTMLElement {
  const names = computed(() => JSON.stringify(people.others.value));
  return swap(h('ul', { class: 'presence', 'aria-label': 'Also here' }), () => {
    const users = JSON.parse(names.value) as string[];
    const rest = users.slice(MOST_SHOWN);
    const label = rest.join(', ');
    return [
      ...users.slice(0, MOST_SHOWN).map((user) => h('li', { 'aria-label': user }, avatar(user))),
      rest.length > 0 &&
        h('li', { class: 'avatar', title: label, 'aria-label': label }, `+${rest.length}`),
    ];
  });
}
