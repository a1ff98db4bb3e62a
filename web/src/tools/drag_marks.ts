import { computed } from '@preact/signals-core';
import type { App } from '../state/app';
import { colorOfUser, type People } from '../state/people';
import { changesOf, type Change, type Point2, type PointDrag } from '../state/pointing';
import { h, svg, swap, type Child } from '../ui/dom';
import { formatChange, formatCount, formatMeasure, formatValue } from '../ui/numbers';
import type { Lens } from '../viewport/lens';
import { chainSteps } from '../viewport/mark_layout';
import { at, circle, linePath, stroke } from '../viewport/marks';
import type { Viewport } from '../viewport/viewport';

const READOUT_ROOM = 290;
const MOST_LISTED = 8;

/** This tab's drag: the target, the solved point, and what each parameter has done. */
export function dragMarks(app: App, { lens }: Viewport): HTMLElement {
  return swap(h('div', { class: 'layer' }), () => {
    const drag = app.pointing.drag.value;
    if (!drag) return [];
    const changes = changesOf(drag, app.workspace.parameters.value.keys());
    const { target } = drag;
    const point = drag.step?.point && lens.project(drag.step.point);
    const cross = `M${target.x - 12} ${target.y}h6m12 0h6M${target.x} ${target.y - 12}v6m0 12v6`;
    return [
      svg(
        'svg',
        { class: 'drag', 'aria-hidden': true, 'data-settled': drag.settled },
        ...(point ? segments(app, lens, drag, changes, point) : []),
        point && svg('path', { class: 'gap', d: linePath(point, target) }),
        stroke(cross, { class: 'target' }),
        point && circle(drag.step?.vanished ? 'point solved vanished' : 'point solved', point, 4),
      ),
      readout(app, lens, drag, changes),
    ];
  });
}

/** The points that other people are dragging, each with a name. */
export function otherDragMarks({ people }: App, { lens, view }: Viewport): HTMLElement {
  const marks = computed(() => {
    void view.value;
    return people.drags.value.flatMap((drag) => {
      const place = drag.point && lens.project(drag.point);
      return place ? [{ ...place, name: people.nameOf(drag), color: colorOfUser(drag.user) }] : [];
    });
  });
  const count = computed(() => marks.value.length);
  return swap(h('div', { class: 'layer' }), () =>
    Array.from({ length: count.value }, (_, i) =>
      h(
        'div',
        {
          class: 'placed other-drag',
          '--x': () => `${marks.value[i]?.x}px`,
          '--y': () => `${marks.value[i]?.y}px`,
          '--user': () => marks.value[i]?.color,
        },
        h('span', { class: 'tag user' }, () => marks.value[i]?.name ?? ''),
      ),
    ),
  );
}

function segments(app: App, lens: Lens, drag: PointDrag, changes: Change[], to: Point2): Child[] {
  const grabbed = drag.start?.point;
  const from = grabbed && lens.project(grabbed);
  if (!grabbed || !from) return [];
  const parts = changes.flatMap(({ name, change }) => {
    const derivative = drag.columns.find(({ parameter }) => parameter === name)?.derivative;
    if (!derivative || change === 0) return [];
    const { x, y } = lens.projectVelocity(grabbed, derivative);
    return [{ name, x: x * change, y: y * change }];
  });
  const ends = chainSteps(from, to, parts);
  return [
    ...parts.map(({ name }, i) =>
      stroke(linePath(ends[i - 1] ?? from, ends[i] ?? to), {
        class: 'segment',
        '--color': app.workspace.colorOf(name),
      }),
    ),
    circle('origin', from, 3),
  ];
}

function readout({ workspace, people }: App, lens: Lens, drag: PointDrag, all: Change[]): Child {
  const sizes = all.map(({ change }) => Math.abs(change)).sort((a, b) => b - a);
  const least = sizes[MOST_LISTED - 1] ?? 0;
  const changes = all.filter(({ change }) => Math.abs(change) >= least).slice(0, MOST_LISTED);
  const flat = workspace.shape.value?.measures?.dimension === 2;
  const facts = factsOn(drag, all.length - changes.length, flat);
  const notes = notesOn(drag, people);
  if (changes.length + facts.length + notes.length === 0) return undefined;
  const x = Math.min(Math.max(drag.target.x, 0), lens.width);
  const y = Math.min(Math.max(drag.target.y, 0), lens.height);
  const below = y < 110 + 24 * (changes.length + facts.length + 2 * notes.length);
  // A point that has been left behind at the lower right must not end up under the card.
  const point = drag.step?.point && lens.project(drag.step.point);
  const inTheWay = below && point !== undefined && point.x > x + 8 && x > READOUT_ROOM;
  return h(
    'div',
    {
      class: 'placed card readout',
      ...at({ x, y }),
      'data-left': inTheWay,
      'data-below': below,
    },
    ...changes.map(({ name, value, change, atBound }) =>
      h(
        'div',
        { class: 'change', '--color': workspace.colorOf(name) },
        h('span', { class: 'name dotted' }, name),
        h('span', { class: 'value' }, formatValue(value).replace('-', '−')),
        h('span', { class: 'delta' }, formatChange(change)),
        atBound && h('span', { class: 'limit' }, 'at its limit'),
      ),
    ),
    ...facts.map((fact) => h('p', { class: 'quiet' }, fact)),
    ...notes.map((note) => h('p', { class: 'note' }, note)),
  );
}

function factsOn({ step }: PointDrag, unlisted: number, flat: boolean): string[] {
  const { movedVertices, volume } = step ?? {};
  return [
    unlisted && `and ${unlisted} more`,
    movedVertices && `Moving ${formatCount(movedVertices, 'vertex', 'vertices')} of the cage`,
    volume?.kept && `${flat ? 'Area' : 'Volume'} kept at ${formatMeasure(volume.target)}`,
  ].filter((fact) => typeof fact === 'string');
}

function notesOn({ step, problem }: PointDrag, people: People): string[] {
  const held = (step?.heldByOthers ?? []).map((name) => {
    const holder = people.holderOf(name);
    return `${holder ? people.nameOf(holder) : 'Someone else'} is dragging ${name}.`;
  });
  return [
    step?.immovable &&
      held.length === 0 &&
      !step.heldVertices &&
      'No free parameter moves this point.',
    step?.vanished && 'This point has left the surface.',
    ...held,
    Boolean(step?.heldVertices) && 'Someone else is dragging this part of the cage.',
    step?.volume?.problem,
    problem,
  ].filter((note): note is string => Boolean(note));
}
