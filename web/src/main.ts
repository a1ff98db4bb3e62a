import { effect } from '@preact/signals-core';
import { followAddress } from './address';
import { followBrowser } from './browser_events';
import { Board } from './curves/board';
import { curvePanel } from './panels/curve_panel';
import { curveView } from './panels/curve_view';
import { dragPanel } from './panels/drag_panel';
import { dropZone } from './panels/file_intake';
import { filePanel } from './panels/file_panel';
import { gallery } from './panels/gallery';
import { measuresBar } from './panels/measures_bar';
import { operationsPanel } from './panels/operations_panel';
import { parameterPanel } from './panels/parameter_panel';
import { rigPanel } from './panels/rig_panel';
import { signIn } from './panels/sign_in';
import { sourcePanel } from './panels/source_panel';
import { toast } from './panels/toast';
import { topBar } from './panels/top_bar';
import { viewPanel } from './panels/view_panel';
import { createApp } from './state/app';
import './styles/index.css';
import { frontDialog } from './ui/dialog';
import { h } from './ui/dom';

const app = createApp(new URL('.', location.href).href, {
  tab: () => sessionStorage,
  browser: () => localStorage,
});

followAddress(app);
followBrowser(app);

const start = gallery(app);
const board = new Board(app);
const drawing = app.curves.shown;
const view = viewPanel(app);
effect(() => void (view.inert = drawing.value));
const studio = h(
  'main',
  {
    class: 'studio',
    hidden: () => start.shown.value || app.identity.signedOut.value !== undefined,
    tabindex: -1,
    'data-curves': () => drawing.value && (app.workspace.shape.value ? 'beside' : 'alone'),
  },
  topBar(app),
  sourcePanel(app),
  view,
  measuresBar(app),
  curveView(board),
  h(
    'aside',
    { class: 'side', 'aria-label': 'Controls' },
    h(
      'div',
      { class: 'contents', hidden: () => app.settings.showOperations.value || drawing.value },
      rigPanel(app, [parameterPanel(app), filePanel(app), dragPanel(app)]),
    ),
    operationsPanel(app),
    curvePanel(board),
  ),
);
document.body.append(signIn(app), start.element, studio);

drawing.subscribe(() => (app.settings.showOperations.value = false));

// A dialog covers the page and makes it inert, so these go along with it.
const overlays = [toast(app), dropZone(app)];
frontDialog.subscribe((dialog) => (dialog ?? document.body).append(...overlays));

// The control that had the focus has just been hidden, so the keyboard starts from the new screen.
start.shown.subscribe((shown) => queueMicrotask(() => (shown ? start.element : studio).focus()));
effect(() => {
  document.title = [app.workspace.info.value?.name, 'Pliant'].filter(Boolean).join(' · ');
});
