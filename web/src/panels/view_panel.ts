import { ArrowUp, Box, Hand, Layers, Pin, Scan, type IconNode } from 'lucide';
import { Severity } from '../gen/pliant/v1/shape_pb';
import type { App } from '../state/app';
import type { ToolName } from '../state/settings';
import { dragMarks, otherDragMarks } from '../tools/drag_marks';
import { dragTool } from '../tools/drag_tool';
import { followHover } from '../tools/hover';
import { hoverMarks } from '../tools/hover_marks';
import { pinMarks, pinTool } from '../tools/pin_tool';
import { rasterView } from '../tools/raster_view';
import { commandButton, toggling } from '../ui/commands';
import { bind, h } from '../ui/dom';
import { bindCameraKeys } from '../viewport/camera_keys';
import { routePointer, type Tool } from '../viewport/input';
import { Viewport } from '../viewport/viewport';
import { missingCard } from './missing_files';
import { outageStrip, sessionBanner } from './session_banner';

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
  const { workspace, settings, pointing, edits } = app;
  const viewport = new Viewport(app);
  routePointer(viewport, {
    tool: (shift) =>
      mayPoint(app) ? TOOLS[shift ? 'pin' : settings.tool.value].create(app, viewport) : undefined,
    point: (pixel) => (pointing.pointer.value = pixel),
    inert: () => !!workspace.fixedKind.value,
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
    return pointing.hover.value && workspace.editable.value ? settings.tool.value : undefined;
  };
  return h(
    'section',
    {
      class: 'view',
      'aria-label': 'Viewport',
      'data-cursor': cursor,
      'aria-busy': () => edits.pending.value > 0,
    },
    toolbar(app, viewport),
    viewport.element,
    raster.legend,
    h('p', { class: 'hint', hidden: () => !hint(app) }, () => hint(app)),
    h('p', { class: 'vacancy' }, () =>
      viewport.canDraw ? vacancy(app) : 'This browser has no WebGL 2, so it cannot draw the shape.',
    ),
    missingCard(app),
    outageStrip(app),
    sessionBanner(app),
  );
}

function toolbar({ settings, workspace }: App, viewport: Viewport): HTMLElement {
  const tools = (Object.keys(TOOLS) as ToolName[]).map((name) => {
    const { label, icon, key, hint } = TOOLS[name];
    return commandButton({
      label,
      icon,
      keys: [key],
      hint: () => hint,
      enabled: () => workspace.mayEdit.value,
      pressed: () => workspace.mayEdit.value && settings.tool.value === name,
      run: () => (settings.tool.value = name),
    });
  });
  const raster = commandButton({
    label: 'Jacobian',
    icon: Layers,
    keys: ['J'],
    hint: () => 'Colour the surface by the parameters that move it',
    ...toggling(settings.showRaster),
  });
  const yUp = commandButton({
    label: 'Y up',
    icon: ArrowUp,
    keys: ['Y'],
    hint: () => 'Stand up a mesh that was made with Y upwards. Only the view changes',
    ...toggling(settings.yUp),
  });
  const rule = h('hr');
  bind(() => {
    for (const element of [...tools, rule, raster]) element.hidden = !!workspace.fixedKind.value;
    yUp.hidden = workspace.fixedKind.value !== 'mesh';
  });
  return h(
    'div',
    { class: 'card toolbar', role: 'group', 'aria-label': 'Tools' },
    ...tools,
    rule,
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
    raster,
    yUp,
  );
}

/** A pixel names a point of the shape on show, which edits that are still waiting would change. */
function mayPoint({ workspace, connectivity, edits }: App): boolean {
  return workspace.editable.value && (connectivity.up.value || edits.pending.value === 0);
}

function hint(app: App): string {
  const { pointing, settings, workspace } = app;
  if (!workspace.built.value) return '';
  if (!workspace.mayEdit.value) return 'View only. Drag to look around.';
  if (workspace.fixedKind.value) return 'Drag to look around.';
  if (pointing.dragging.value) return 'Let go to keep it. Esc cancels.';
  return mayPoint(app) ? TOOLS[settings.tool.value].hint : '';
}

/** Why there is nothing to see, or nothing when there is. */
function vacancy({ workspace, attachments, draft }: App): string {
  const connection = workspace.connection.value;
  if (connection === 'connecting') return 'Loading…';
  if (connection !== 'live') return '';
  const missing = attachments.missing.value.length > 0;
  if (!workspace.shape.value) {
    const cure = missing ? 'its files are there and its source' : 'its source';
    return `The shape will appear once ${cure} has no errors.`;
  }
  if (workspace.surface.value?.positions.length !== 0) return '';
  if (missing) return 'This shape is empty without its missing files.';
  const warned = draft.diagnostics.value.find(({ severity }) => severity === Severity.WARNING);
  return `This shape is empty.${warned ? ` Its first warning: ${warned.message}` : ''}`;
}
