import { FileUp, Hand, PenTool, Pin, Scan, type IconNode } from 'lucide';
import type { Board } from '../curves/board';
import { gridStep, picture } from '../curves/picture';
import { routeBoardPointer } from '../curves/pointer';
import type { CurveToolName } from '../state/curve_settings';
import { colorOfUser } from '../state/people';
import { button } from '../ui/button';
import { commandButton } from '../ui/commands';
import { h, swap } from '../ui/dom';
import { when, type Fact } from '../ui/fields';
import { formatCount, formatDeviation, formatMeasure } from '../ui/numbers';
import { pickOutlines } from './curve_panel';
import { outageStrip } from './session_banner';

const TOOLS: Record<CurveToolName, { label: string; icon: IconNode; key: string; hint: string }> = {
  drag: {
    label: 'Drag',
    icon: Hand,
    key: 'D',
    hint: 'Drag the curve or a control point. Click control points to move several.',
  },
  pin: {
    label: 'Pin',
    icon: Pin,
    key: 'P',
    hint: 'Click the curve or a control point to hold it still. Click again to let it go.',
  },
  draw: {
    label: 'Draw',
    icon: PenTool,
    key: 'N',
    hint: 'Draw a loop, or click points and then the first again. One inside another is a hole.',
  },
};

/** The curve editor's canvas and its measures, which take the place of the shape's. */
export function curveView(board: Board): HTMLElement {
  const { app } = board;
  const { curves, curveEdits, edits, workspace } = app;
  const shown = () => curves.shown.value;
  const cursor = () => {
    if (curveEdits.held.value) return 'grabbing';
    if (board.sketch.value) return 'crosshair';
    return board.hover.value && (curves.settings.tool.value === 'pin' ? 'crosshair' : 'grab');
  };
  const canvas = h(
    'div',
    {
      class: 'board',
      role: 'application',
      'aria-label': 'Curves',
      tabindex: 0,
      '--cursor': cursor,
    },
    when(shown, () => [picture(board)]),
  );
  routeBoardPointer(canvas, board);
  new ResizeObserver(() => {
    const { clientWidth: width, clientHeight: height } = canvas;
    if (width > 0 && height > 0) board.plane.size.value = { width, height };
  }).observe(canvas);

  // Built once, as the keys of its buttons are bound for good.
  const view = h(
    'section',
    {
      class: 'curve-view',
      'aria-label': 'Curve editor',
      'aria-busy': () => edits.pending.value > 0,
      hidden: () => !shown(),
    },
    canvas,
    toolbar(board),
    notes(board),
    legend(board),
    h('p', { class: 'hint' }, () => hint(board)),
    button({
      label: 'Go to the shape',
      run: () => (curves.wanted.value = false),
      attributes: {
        class: 'inset',
        title: 'Go to the shape',
        hidden: () => !workspace.shape.value,
      },
    }),
    outageStrip(app),
  );
  return when(shown, () => [
    view,
    h(
      'section',
      { class: 'measures curve-measures', 'aria-label': 'Measures of the curve' },
      swap(h('dl'), () =>
        facts(board).map(([term, text]) => h('div', {}, h('dt', {}, term), h('dd', {}, text))),
      ),
    ),
  ]);
}

function toolbar(board: Board): HTMLElement {
  const { curves, workspace } = board.app;
  const { tool, tab } = curves.settings;
  const enabled = () => workspace.mayEdit.value;
  return h(
    'div',
    { class: 'card toolbar', role: 'group', 'aria-label': 'Curve tools' },
    ...(Object.keys(TOOLS) as CurveToolName[]).map((name) =>
      commandButton({
        ...TOOLS[name],
        keys: [TOOLS[name].key],
        hint: () => TOOLS[name].hint,
        enabled,
        pressed: () => enabled() && tool.value === name && !board.inToolbox.value,
        run: () => ([tab.value, tool.value] = ['edit', name] as const),
      }),
    ),
    commandButton({
      label: 'Import',
      icon: FileUp,
      hint: () => 'Add the outlines of an SVG file or a list of points',
      enabled,
      run: () => pickOutlines(board.app),
    }),
    h('hr'),
    commandButton({
      label: 'Fit',
      icon: Scan,
      keys: ['F'],
      hint: () => 'Bring the whole curve into view',
      run: () => board.fit(),
    }),
  );
}

/** Who else is dragging, why a move was refused, and whether outlines cross. */
function notes({ app: { curves, curveEdits, workspace } }: Board): HTMLElement {
  const crossings = () => {
    const { crossings = [], moreCrossings } = curves.measures.value ?? {};
    if (crossings.length === 0) return '';
    const count = formatCount(crossings.length, 'place') + (moreCrossings ? ' or more' : '');
    return `The curve crosses itself in ${count}, so its area is not that of what you see.`;
  };
  const warning = (kind: string, text: () => string) =>
    h('p', { class: `card ${kind}`, hidden: () => !text() }, text);
  const holder = () => curveEdits.holder.value;
  return h(
    'div',
    { class: 'curve-notes', role: 'status' },
    h(
      'p',
      { class: 'tag user', hidden: () => !holder(), '--user': () => colorOfUser(holder() ?? '') },
      () => `${holder()} is dragging`,
    ),
    warning('refusal', () => curveEdits.refusal.value),
    warning('crossings', crossings),
    warning('unbuilt', () => workspace.problem.value),
  );
}

function legend({ app: { curves } }: Board): HTMLElement {
  const { showOriginal, showUncorrected, showRange } = curves.settings;
  const entry = (kind: string, label: string, shown = { value: true }) =>
    h('li', { class: kind, hidden: () => !shown.value }, label);
  return h(
    'ul',
    { class: 'card curve-legend', hidden: () => !curves.motion.value },
    entry('original', 'Original', showOriginal),
    entry('uncorrected', 'Uncorrected', showUncorrected),
    entry('corrected', 'Corrected'),
    entry('range', 'Affected range', showRange),
  );
}

function hint({ app: { curves, curveEdits, workspace }, inToolbox }: Board): string {
  if (inToolbox.value) return 'Click to add a point, drag to move one, and click one to remove it.';
  if (!workspace.mayEdit.value) return 'View only. Drag to look around.';
  if (curveEdits.held.value) return 'Let go to keep it. Esc cancels.';
  return TOOLS[curves.settings.tool.value].hint;
}

function facts({ app: { curves }, plane }: Board): Fact[] {
  const [now, before] = [curves.measures.value, curves.stored.value?.measures];
  const grid: Fact = ['Grid', formatMeasure(gridStep(plane.scale.value))];
  if (!now || !before) return [grid];
  const lengthOf = ({ outlines }: typeof now) => outlines.reduce((sum, o) => sum + o.length, 0);
  const motion = curves.motion.value;
  const told = (value: number, was: number) =>
    formatMeasure(value) + (motion ? ` (${formatDeviation(value, was)})` : '');
  const list: Fact[] = [
    ['Area', told(now.area, before.area)],
    ['Length', told(lengthOf(now), lengthOf(before))],
  ];
  if (!motion) return [...list, ['Outlines', String(now.outlines.length)], grid];
  const { areaBefore, uncorrectedArea } = motion.change;
  const gain = (uncorrectedArea - areaBefore) * Math.sign(areaBefore);
  const area = before.area + (before.outlines[motion.outline]?.hole ? -gain : gain);
  return [...list, ['Uncorrected area', told(area, before.area)]];
}
