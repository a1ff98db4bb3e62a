import { effect } from '@preact/signals-core';
import { followAddress } from './address';
import { connect } from './api/clients';
import { dragPanel } from './panels/drag_panel';
import { dropZone } from './panels/file_intake';
import { gallery } from './panels/gallery';
import { measuresBar } from './panels/measures_bar';
import { parameterPanel } from './panels/parameter_panel';
import { sourcePanel } from './panels/source_panel';
import { toast } from './panels/toast';
import { topBar } from './panels/top_bar';
import { viewPanel } from './panels/view_panel';
import { createApp } from './state/app';
import './styles/index.css';
import { h } from './ui/dom';

const app = createApp(connect(new URL('.', location.href).href), {
  tab: () => sessionStorage,
  browser: () => localStorage,
});

const followVisibility = () => app.workspace.setVisible(!document.hidden);
document.addEventListener('visibilitychange', followVisibility);
followVisibility();
followAddress(app);

const start = gallery(app);
const studio = h(
  'main',
  { class: 'studio', hidden: () => start.shown.value, tabindex: -1 },
  topBar(app),
  sourcePanel(app),
  viewPanel(app),
  measuresBar(app),
  h('aside', { class: 'side', 'aria-label': 'Controls' }, parameterPanel(app), dragPanel(app)),
);
document.body.append(start.element, studio, toast(app), dropZone(app));

// The control that had the focus has just been hidden, so the keyboard starts from the new screen.
start.shown.subscribe((shown) => queueMicrotask(() => (shown ? start.element : studio).focus()));
effect(() => {
  document.title = [app.draft.fileName.value, 'Pliant'].filter(Boolean).join(' · ');
});
