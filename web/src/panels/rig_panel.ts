import type { App } from '../state/app';
import { button } from '../ui/button';
import { h } from '../ui/dom';
import { when } from '../ui/fields';
import { messageList } from './messages';
import { volumePanel } from './volume_panel';

/** Shows `posing` as it is for other shapes. For a rig, that is one of two tabs. */
export function rigPanel(app: App, posing: HTMLElement[]): HTMLElement {
  const { rigTab } = app.settings;
  const rigged = () => app.workspace.kind.value === 'rig';
  const onVolume = () => rigged() && rigTab.value === 'volume';
  const tab = (name: typeof rigTab.value, label: string) =>
    button({
      label,
      run: () => (rigTab.value = name),
      attributes: { 'aria-pressed': () => rigTab.value === name },
    });
  return h(
    'div',
    { class: 'contents' },
    when(rigged, () => [
      h(
        'div',
        { class: 'tabs', role: 'group', 'aria-label': 'Rig' },
        tab('pose', 'Pose'),
        tab('volume', 'Volume'),
      ),
      h('div', { class: 'rig-messages' }, messageList(app)),
    ]),
    h('div', { class: 'contents', hidden: onVolume }, ...posing),
    when(onVolume, () => [volumePanel(app)]),
  );
}
