import type { App } from '../state/app';
import { baseName } from '../state/paths';
import { h } from '../ui/dom';
import { when } from '../ui/fields';
import { healthReport } from './health_report';
import { messageList } from './messages';
import { smoothingPanel } from './smoothing_panel';

/** What stands in place of the parameters for a mesh or a drawing. */
export function filePanel(app: App): HTMLElement {
  const { shape, fixedKind, smoothed } = app.workspace;
  const about = () => {
    if (smoothed.value) return 'The mesh is the cage of a smooth surface. Drag that to move it.';
    return fixedKind.value === 'mesh'
      ? 'A mesh has no parameters. Smooth it to drag its surface, or import it into an OpenSCAD program.'
      : 'A drawing has no parameters, so nothing on it can be dragged. An OpenSCAD program can import it, and give it some.';
  };
  return h(
    'section',
    { class: 'file-panel', 'aria-label': 'File', hidden: () => !fixedKind.value },
    h(
      'div',
      { class: 'heading' },
      h('h2', {}, () => baseName(shape.value?.fileName ?? '')),
    ),
    h('p', { class: 'quiet' }, about),
    messageList(app),
    when(
      () => fixedKind.value === 'mesh' && !app.settings.showOperations.value,
      () => [smoothingPanel(app)],
    ),
    h(
      'div',
      { class: 'heading', hidden: () => !shape.value?.measures?.faces },
      h('h2', {}, 'Health'),
    ),
    healthReport(app),
  );
}
