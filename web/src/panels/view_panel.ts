import { effect } from '@preact/signals-core';
import {
  ArrowUp,
  Box,
  Hand,
  Layers,
  Paintbrush,
  Pin,
  Scan,
  Slash,
  WandSparkles,
  type IconNode,
} from 'lucide';
import { Severity } from '../gen/pliant/v1/shape_pb';
import type { App } from '../state/app';
import type { ToolName } from '../state/settings';
import { boneMarks } from '../tools/bone_marks';
import { creaseMarks, creaseTool } from '../tools/crease_tool';
import { dragMarks, otherDragMarks } from '../tools/drag_marks';
import { dragTool } from '../tools/drag_tool';
import { errandTool } from '../tools/errand_tool';
import { followHover } from '../tools/hover';
import { hoverMarks } from '../tools/hover_marks';
import { easelAtHand, paintMarks, paintTool } from '../tools/paint_tool';
import { pinMarks, pinTool } from '../tools/pin_tool';
import { rasterView } from '../tools/raster_view';
import { commandButton, toggling } from '../ui/commands';
import { bind, h } from '../ui/dom';
import { bindCameraKeys } from '../viewport/camera_keys';
import { routePointer, type Tool } from '../viewport/input';
import { Viewport } from '../viewport/viewport';
import { heatLegend } from './heat_legend';
import { missingCard } from './missing_files';
import { outageStrip, sessionBanner } from './session_banner';
import { timeline } from './timeline';

interface ToolEntry {
  label: string;
  icon: IconNode;
  key: string;
  hint: string;
  create(app: App, viewport: Viewport): Tool;
  /** Whether the open shape has a use for it. */
  suits(app: App): boolean;
}

const TOOLS: Record<ToolName, ToolEntry> = {
  drag: {
    label: 'Drag',
    icon: Hand,
    key: 'D',
    hint: 'Drag the shape to change it. Drag the background to look around.',
    create: dragTool,
    suits: ({ workspace }) => workspace.movable.value,
  },
  pin: {
    label: 'Pin',
    icon: Pin,
    key: 'P',
    hint: 'Click the shape to hold a point still. Click a pin to remove it.',
    create: pinTool,
    suits: ({ workspace }) => workspace.movable.value,
  },
  crease: {
    label: 'Crease',
    icon: Slash,
    key: 'C',
    hint: 'Click an edge or a vertex of the cage to make it sharp, or smooth again.',
    create: creaseTool,
    suits: ({ smoothing }) => smoothing.creasable.value,
  },
  paint: {
    label: 'Paint',
    icon: Paintbrush,
    key: 'B',
    hint: 'Paint where the volume may come back: 0 holds the skin still, 1 erases.',
    create: paintTool,
    suits: ({ workspace }) => workspace.kind.value === 'rig',
  },
};

/** The viewport, with its tools and everything that floats over it. */
export function viewPanel(app: App): HTMLElement {
  const { workspace, settings, pointing, edits } = app;
  const viewport = new Viewport(app);
  routePointer(viewport, {
    tool: (shift) => {
      if (pointing.errand.value) return errandTool(app, viewport, pointing.errand.value);
      if (!mayPoint(app)) return undefined;
      return TOOLS[shift ? 'pin' : settings.tool.value].create(app, viewport);
    },
    point: (pixel) => (pointing.pointer.value = pixel),
    inert: () =>
      !pointing.errand.value && (!workspace.movable.value || settings.showOperations.value),
  });
  equip(app);
  bindCameraKeys(viewport);
  followHover(app, viewport);
  const raster = rasterView(app, viewport);
  viewport.element.append(
    raster.picture,
    hoverMarks(app, viewport),
    creaseMarks(app, viewport),
    paintMarks(app),
    boneMarks(app, viewport),
    pinMarks(app, viewport),
    otherDragMarks(app, viewport),
    dragMarks(app, viewport),
  );

  const caption = () => app.sight.current.value.caption ?? '';
  const cursor = () => {
    if (pointing.dragging.value) return 'dragging';
    if (pointing.errand.value || easelAtHand(app)) return 'pin';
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
    h('div', { class: 'legends' }, raster.legend, heatLegend(app)),
    h('p', { class: 'showing', role: 'status', hidden: () => !caption() }, caption),
    timeline(app),
    h('p', { class: 'hint', hidden: () => !hint(app) }, () => hint(app)),
    h('p', { class: 'vacancy' }, () =>
      viewport.canDraw ? vacancy(app) : 'This browser has no WebGL 2, so it cannot draw the shape.',
    ),
    missingCard(app),
    outageStrip(app),
    sessionBanner(app),
  );
}

/** Keeps the tool one that suits the shape, and on show what it works on. */
function equip(app: App): void {
  const { tool, showCage, showWeights, rigTab } = app.settings;
  effect(() => {
    if (!TOOLS[tool.value].suits(app)) tool.value = 'drag';
  });
  for (const [name, shown] of [
    ['crease', showCage],
    ['paint', showWeights],
  ] as const) {
    tool.subscribe((chosen) => void (chosen === name && (shown.value = true)));
    shown.subscribe((on) => void (!on && tool.peek() === name && (tool.value = 'drag')));
  }
  tool.subscribe((chosen) => void (chosen === 'paint' && (rigTab.value = 'volume')));
}

function toolbar(app: App, viewport: Viewport): HTMLElement {
  const { settings, workspace } = app;
  const tools = (Object.keys(TOOLS) as ToolName[]).map((name) => {
    const { label, icon, key, hint } = TOOLS[name];
    const element = commandButton({
      label,
      icon,
      keys: [key],
      hint: () => hint,
      enabled: () => workspace.mayEdit.value,
      pressed: () =>
        workspace.mayEdit.value && settings.tool.value === name && !settings.showOperations.value,
      run: () => {
        settings.showOperations.value = false;
        settings.tool.value = name;
      },
    });
    bind(() => void (element.hidden = !TOOLS[name].suits(app)));
    return element;
  });
  const modify = commandButton({
    label: 'Modify',
    icon: WandSparkles,
    keys: ['M'],
    hint: () => 'Subdivide, recover a cage, combine surfaces or correct the volume',
    enabled: () => workspace.built.value,
    ...toggling(settings.showOperations),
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
    hint: () => 'Stand up a shape that was made with Y upwards. Only the view changes',
    ...toggling(settings.yUp),
  });
  const rule = h('hr');
  bind(() => {
    raster.hidden = !!workspace.fixedKind.value;
    modify.hidden = workspace.shape.value?.measures?.dimension === 2;
    rule.hidden = modify.hidden && !workspace.movable.value;
    yUp.hidden = !['mesh', 'rig'].includes(workspace.kind.value);
  });
  return h(
    'div',
    { class: 'card toolbar', role: 'group', 'aria-label': 'Tools' },
    ...tools,
    modify,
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
function mayPoint({ workspace, connectivity, edits, posing }: App): boolean {
  if (posing.playing.value) return false;
  return workspace.editable.value && (connectivity.up.value || edits.pending.value === 0);
}

function hint(app: App): string {
  const { pointing, settings, workspace } = app;
  if (!workspace.built.value) return '';
  if (pointing.errand.value) return pointing.errand.value.hint;
  if (!workspace.mayEdit.value) return 'View only. Drag to look around.';
  if (!workspace.movable.value || settings.showOperations.value) return 'Drag to look around.';
  if (app.posing.playing.value) return 'Pause to drag the pose.';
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
    if (workspace.curves.value.size > 0 && !draft.unsent.value) {
      return 'There is no shape yet. Under Curves, Extrude and Revolve make one.';
    }
    const cure = missing ? 'its files are there and its source' : 'its source';
    return `The shape will appear once ${cure} has no errors.`;
  }
  if (workspace.surface.value?.positions.length !== 0) return '';
  if (missing) return 'This shape is empty without its missing files.';
  const warned = draft.diagnostics.value.find(({ severity }) => severity === Severity.WARNING);
  return `This shape is empty.${warned ? ` Its first warning: ${warned.message}` : ''}`;
}
