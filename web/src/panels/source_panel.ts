import { effect } from '@preact/signals-core';
import { X } from 'lucide';
import type { SourceEditor } from '../editor/source_editor';
import type { App } from '../state/app';
import { isEdited } from '../state/parameter';
import { button } from '../ui/button';
import { h } from '../ui/dom';
import { messageList } from './messages';

/** The source editor and the list of its diagnostics. The editor's code loads on first use. */
export function sourcePanel(app: App): HTMLElement {
  const { settings, draft, workspace, notices } = app;
  // Typing before the source has arrived would replace it.
  const blank = () => !workspace.session.value && !draft.unsent.value;
  const host = h('div', { class: 'editor', inert: blank });
  let editor: Promise<SourceEditor | undefined> | undefined;
  effect(() => {
    if (!settings.showSource.value) return;
    editor ??= import('../editor/source_editor').then(
      ({ SourceEditor }) => new SourceEditor(host, app),
      () => {
        notices.complain('The editor could not be loaded. Reload the page to try again.');
        return (editor = undefined);
      },
    );
  });
  // Text that is left over from before a reload should not lie unseen.
  workspace.sessionId.subscribe(() => {
    if (draft.unsent.value) settings.showSource.value = true;
  });

  const list = messageList(app, (place) => void editor?.then((e) => e?.reveal(place)));

  const status = () => {
    if (blank()) return '';
    if (!workspace.mayEdit.value) return 'View only';
    if (draft.clash.value) return 'Not sent';
    if (draft.error.value)
      return workspace.shape.value ? 'Showing the last good shape' : 'Has an error';
    if (draft.unsent.value) return 'Editing…';
    if (workspace.problem.value) return 'Cannot be built';
    const edited = workspace.shape.value?.parameters.filter(isEdited).length ?? 0;
    return edited ? `Edits override ${edited} of its values` : 'Up to date';
  };
  return h(
    'section',
    {
      class: 'source',
      'aria-label': 'Source',
      hidden: () => !settings.showSource.value || !draft.hasText.value,
    },
    h(
      'div',
      { class: 'heading' },
      h('h2', {}, 'Source'),
      h('span', { class: 'quiet grow status' }, status),
      button({
        label: 'Revert',
        run: () => draft.discard(),
        attributes: {
          class: 'link',
          title: 'Go back to the source of the last good shape',
          hidden: () => !draft.error.value || !workspace.shape.value,
        },
      }),
      button({
        label: 'Close the source',
        icon: X,
        iconOnly: true,
        run: () => (settings.showSource.value = false),
      }),
    ),
    clashNotice(app),
    host,
    list,
  );
}

function clashNotice({ draft }: App): HTMLElement {
  const choice = (label: string, title: string, run: () => void) =>
    button({ label, run, attributes: { class: 'plain', title } });
  return h(
    'div',
    { class: 'clash', role: 'alert', hidden: () => !draft.clash.value },
    h(
      'p',
      {},
      'Someone else has changed the lines that you are editing. Your text has not been sent.',
    ),
    choice('Keep my lines', 'Their changes to other lines stay', () => draft.keepMine()),
    choice('Take their text', 'Ctrl+Z in the editor brings yours back', () => draft.discard()),
  );
}
