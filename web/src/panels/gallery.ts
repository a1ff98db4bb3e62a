import { computed, effect, signal } from '@preact/signals-core';
import { Code } from '@connectrpc/connect';
import { ArrowLeft, FileUp, FolderOpen, Import, PenTool } from 'lucide';
import { hinted } from '../api/call';
import { wholeResponse } from '../api/chunks';
import { describeFailure } from '../api/failure';
import { LatestCall } from '../api/latest';
import { readSurface } from '../api/surface';
import { EXAMPLES, type Example } from '../examples';
import { EvaluateResponseSchema } from '../gen/pliant/v1/shape_service_pb';
import type { App } from '../state/app';
import { WHAT_OPENS } from '../state/file_kinds';
import { button } from '../ui/button';
import { commandButton } from '../ui/commands';
import { h, swap } from '../ui/dom';
import { paintThumbnail } from '../viewport/thumbnails';
import { accountMenu } from './account_menu';
import { connectionStatus } from './connection_status';
import { pickToOpen } from './file_intake';
import { sessionList } from './session_list';
import { brand } from './top_bar';

const RETRY_MS = 2000;

/** The first screen: the sessions, the examples, and a way to open a file. */
export function gallery(app: App) {
  const { workspace, settings, identity, connectivity } = app;
  const shown = computed(
    () =>
      identity.signedOut.value === undefined &&
      (settings.showGallery.value || !workspace.sessionId.value),
  );
  const cards = EXAMPLES.map((example) => card(app, example));

  // One at a time, and only while on show, to leave the server free for the shape that is opened.
  const wanted = computed(() => shown.value && identity.user.value !== undefined);
  const unpainted = [...cards];
  const paintCards = new LatestCall<void>(async () => {
    try {
      if (!workspace.server.peek()) await workspace.loadServerInfo();
      for (; unpainted[0] && wanted.peek(); unpainted.shift()) await unpainted[0].paint();
    } catch {
      setTimeout(() => wanted.peek() && paintCards.request(), RETRY_MS);
    }
  });
  effect(() => void (wanted.value && paintCards.request()));

  const back = commandButton({
    label: 'Back to the shape',
    icon: ArrowLeft,
    keys: ['Escape'],
    run: () => (settings.showGallery.value = false),
  });
  effect(() => void (back.hidden = !workspace.sessionId.value));

  const element = h(
    'main',
    { class: 'gallery', hidden: () => !shown.value, tabindex: -1 },
    h(
      'header',
      { class: 'top-bar' },
      brand(),
      back,
      h('span', { class: 'grow' }),
      connectionStatus(app),
      ...accountMenu(app),
    ),
    h(
      'div',
      { class: 'welcome' },
      h('h1', {}, 'Grab a shape and pull.'),
      h(
        'p',
        {},
        'Drag any point of an OpenSCAD model, a smooth surface or a character, and Pliant finds what takes it there.',
      ),
      h(
        'div',
        { class: 'own-file' },
        button({
          label: 'Open files',
          icon: FileUp,
          run: () => pickToOpen(app, 'files'),
          attributes: { class: 'primary' },
        }),
        button({
          label: 'Open a folder',
          icon: FolderOpen,
          run: () => pickToOpen(app, 'folder'),
          attributes: { class: 'plain' },
        }),
        button({
          label: 'Import a session',
          icon: Import,
          run: () => pickToOpen(app, 'session'),
          attributes: { class: 'plain' },
        }),
        button({
          label: 'Draw an outline',
          icon: PenTool,
          run: () => app.curveEdits.start(),
          attributes: { class: 'plain' },
        }),
        h('span', { class: 'quiet' }, 'or drop files anywhere on this page'),
      ),
      h('p', { class: 'quiet' }, WHAT_OPENS),
      h(
        'p',
        {
          class: 'note',
          role: 'alert',
          hidden: () => connectivity.up.value || connectivity.state.value === 'connecting',
        },
        'The server cannot be reached. This page will keep trying.',
      ),
      sessionList(app, shown),
      h('h2', {}, 'Start from an example'),
      h('div', { class: 'examples' }, ...cards.map(({ element }) => element)),
    ),
  );
  return { element, shown };
}

function card({ api, workspace, opener }: App, { title, load, yUp }: Example) {
  const canvas = h('canvas', { width: 440, height: 330 });
  const names = signal<string[]>([]);
  const problem = signal('');
  const summary = swap(h('span', { class: 'summary' }), () => [
    ...names.value.map((_, i) =>
      h('span', { class: 'dotted', '--color': workspace.paletteColor(i) }),
    ),
    problem.value,
  ]);
  const element = h(
    'button',
    { type: 'button', class: 'example', 'aria-label': title, title: () => names.value.join(', ') },
    canvas,
    h('span', { class: 'caption' }, h('strong', {}, title), summary),
  );
  element.addEventListener('click', () => void opener.openExample(title, load));

  /** Rejects only if it is worth trying again. */
  const paint = async () => {
    try {
      const shape = { source: { case: 'inlineShape', value: await load() } } as const;
      const { frame, parameters, measures } = await wholeResponse(
        EvaluateResponseSchema,
        api.shapes.evaluate({ shape, includeFrame: true }, hinted({ title: false })),
      );
      if (frame)
        paintThumbnail(readSurface(frame), { flat: measures?.dimension === 2, yUp }, canvas);
      names.value = parameters.filter(({ draggable }) => draggable).map(({ name }) => name);
      canvas.classList.add('painted');
    } catch (thrown) {
      if ([Code.Unavailable, Code.Unauthenticated].includes(describeFailure(thrown).code))
        throw thrown;
      problem.value = 'No preview';
    }
  };
  return { element, paint };
}
