import type { App } from '../state/app';
import { button } from '../ui/button';
import { h, swap } from '../ui/dom';

/** Says that the server or the session is lost, and offers a way on. */
export function connectionBanner({ workspace, opener, settings }: App): HTMLElement {
  return swap(h('div', { class: 'card banner', role: 'alert' }), () => {
    const connection = workspace.connection.value;
    if (connection === 'unreachable') {
      return [
        h('h2', {}, 'The server cannot be reached'),
        h('p', {}, 'Check that Pliant is still running. This page will reconnect by itself.'),
        button({
          label: 'Try now',
          run: () => workspace.reconnect(),
          attributes: { class: 'primary' },
        }),
      ];
    }
    if (connection !== 'gone') return [];
    const fileName = opener.reopenable();
    return [
      h('h2', {}, 'This session is gone'),
      h(
        'p',
        {},
        'It was deleted, or the server has restarted. ',
        fileName !== undefined && `This browser still has ${fileName} and its last values.`,
      ),
      button({
        ...(fileName === undefined
          ? { label: 'Browse the examples', run: () => (settings.showGallery.value = true) }
          : { label: 'Reopen', run: () => opener.reopen() }),
        attributes: { class: 'primary' },
      }),
    ];
  });
}
