import type { App } from '../state/app';
import { baseName } from '../state/paths';
import { h } from '../ui/dom';
import { healthReport } from './health_report';
import { messageList } from './messages';

/** What stands in place of the parameters for a mesh or a drawing. */
export function filePanel(app: App): HTMLElement {
  const { shape, fixedKind } = app.workspace;
  return h(
    'section',
    { class: 'file-panel', 'aria-label': 'File', hidden: () => !fixedKind.value },
    h(
      'div',
      { class: 'heading' },
      h('h2', {}, () => baseName(shape.value?.fileName ?? '')),
    ),
    h(
      'p',
      { class: 'quiet' },
      () =>
        `A ${fixedKind.value} has no parameters, so nothing on it can be dragged. An OpenSCAD program can import it, and give it some.`,
    ),
    messageList(app),
    h(
      'div',
      { class: 'heading', hidden: () => !shape.value?.measures?.faces },
      h('h2', {}, 'Health'),
    ),
    healthReport(app),
  );
}
