import { Box, Hand, Layers, Pin, Scan, type IconNode } from 'lucide';
import type { App } from '../state/app';
import type { ToolName } from '../state/settings';
import { dragMarks, otherDragMarks } from '../tools/drag_marks';
import { dragTool } from '../tools/drag_tool';
import { followHover } from '../tools/hover';
import { hoverMarks } from '../tools/hover_marks';
import { pinMarks, pinTool } from '../tools/pin_tool';
import { rasterView } from '../tools/raster_view';
import { commandButton, toggling } from '../ui/commands';
import { h } from '../ui/dom';
import { bindCameraKeys } from '../viewport/camera_keys';
import { routePointer, type Tool } from '../viewport/input';
import { Viewport } from '../viewport/viewport';
import { connectionBanner } from './connection_banner';

interface ToolEntry {
  label: string;
  icon: IconNode;
  key: string;
  hint: string;
  create(app: App, viewport: Viewport): Tool;
}

const TOOLS: Record<ToolName, ToolEntry> = {
  drag: {
    label: 'Drag',
    icon: Hand,
    key: 'D',
    hint: 'Drag the shape to change it. Drag the background to look around.',
    create: dragTool,
  },
  pin: {
    label: 'Pin',
    icon: Pin,
    key: 'P',
    hint: 'Click the shape to hold a point still. Click a pin to remove it.',
    create: pinTool,
  },
};

/** The viewport, with its tools and everything that floats over it. */
export function viewPanel(app: App): HTMLElement {
  const { workspace, settings, pointing } = app;
  const viewport = new Viewport(app);
  routePointer(viewport, {
    tool: (shift) =>
      workspace.editable.value
        ? TOOLS[shift ? 'pin' : settings.tool.value].create(app, viewport)
        : undefined,
    point: (pixel) => (pointing.pointer.value = pixel),
  });
  bindCameraKeys(viewport);
  followHover(app, viewport);
  const raster = rasterView(app, viewport);
  viewport.element.append(
    raster.picture,
    hoverMarks(app, viewport),
    pinMarks(app, viewport),
    otherDragMarks(app, viewport),
    dragMarks(app, viewport),
  );

  const cursor = () => {
    if (pointing.dragging.value) return 'dragging';
    return pointing.hover.value ? settings.tool.value : undefined;
  };
  return h(
    'section',
    { class: 'view', 'aria-label': 'Viewport', 'data-cursor': cursor },
    toolbar(app, viewport),
    viewport.element,
    raster.legend,
    h('p', { class: 'hint', hidden: () => !hint(app) }, () => hint(app)),
    h('p', { class: 'hint busy', hidden: () => !building(app) }, 'Building the shape…'),
    h('p', { class: 'vacancy' }, () =>
      viewport.canDraw ? vacancy(app) : 'This browser has no WebGL 2, so it cannot draw the shape.',
    ),
    connectionBanner(app),
  );
}

function toolbar({ settings }: App, viewport: Viewport): HTMLElement {
  const tools = (Object.keys(TOOLS) as ToolName[]).map((name) => {
    const { label, icon, key, hint } = TOOLS[name];
    return commandButton({
      label,
      icon,
      keys: [key],
      hint: () => hint,
      pressed: () => settings.tool.value === name,
      run: () => (settings.tool.value = name),
    });
  });
  return h(
    'div',
    { class: 'card toolbar', role: 'group', 'aria-label': 'Tools' },
    ...tools,
    h('hr'),
    commandButton({
      label: 'Fit',
      icon: Scan,
      keys: ['F'],
      hint: () => 'Bring the whole shape into view',
      run: () => viewport.fit(),
    }),
    commandButton({
      label: 'Orthographic',
      icon: Box,
      keys: ['O'],
      hint: () => 'Draw without perspective',
      ...toggling(settings.orthographic),
    }),
    commandButton({
      label: 'Jacobian',
      icon: Layers,
      keys: ['J'],
      hint: () => 'Colour the surface by the parameters that move it',
      ...toggling(settings.showRaster),
    }),
  );
}

function hint({ pointing, settings, workspace }: App): string {
  if (!workspace.editable.value) return '';
  if (pointing.dragging.value) return 'Let go to keep it. Esc cancels.';
  return TOOLS[settings.tool.value].hint;
}

/** Whether an edit awaits its answer. A drag that is still in the user's hand does not count. */
function building({ edits }: App): boolean {
  return edits.pending.value > 0 && !edits.dragHeld.value;
}

/** Why there is nothing to see, or nothing when there is. */
function vacancy({ workspace }: App): string {
  const connection = workspace.connection.value;
  if (connection === 'connecting') return 'Loading…';
  if (connection !== 'live') return '';
  if (!workspace.shape.value) return 'The shape will appear once its source has no errors.';
  return workspace.surface.value?.positions.length === 0 ? 'This shape is empty.' : '';
}
