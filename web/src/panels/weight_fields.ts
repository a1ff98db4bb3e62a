import type { Painting } from '../state/painting';
import type { Knot } from '../state/profile';
import { h, svg } from '../ui/dom';
import { AXES, rangeField, setting, type Setting, type Triple } from '../ui/fields';
import { profileCurve } from '../ui/profile_curve';

const percent = (share: number) => `${Math.round(100 * share)}%`;

/** With one share set, and the others scaled so that all sum to 1. */
export function reshared(shares: Triple, axis: keyof Triple, share: number): Triple {
  const others = AXES.filter((other) => other !== axis);
  const sum = others.reduce((total, other) => total + shares[other], 0);
  const result = { x: share, y: share, z: share };
  for (const other of others) result[other] = (1 - share) * (sum > 0 ? shares[other] / sum : 0.5);
  return result;
}

export function shareFields(labels: Record<keyof Triple, string>, shares: Setting<Triple>) {
  return AXES.map((axis) =>
    rangeField(
      labels[axis],
      { min: 0, max: 1, step: 0.05, format: percent },
      setting(
        () => shares.value[axis],
        (share) => (shares.value = reshared(shares.value, axis, share)),
      ),
    ),
  );
}

export function brushFields({ value, strength, radius }: Painting): HTMLElement[] {
  const pixels = (size: number) => `${size} px`;
  return [
    rangeField('Paint', { min: 0, max: 2, step: 0.05, live: true }, value),
    rangeField(
      'Strength',
      { min: 0.05, max: 1, step: 0.05, live: true, format: percent },
      strength,
    ),
    rangeField('Size', { min: 6, max: 150, step: 1, live: true, format: pixels }, radius),
  ];
}

/** A curve to draw over a bone. `ends` names where the bone starts and where it ends. */
export function profileField(
  knots: Setting<Knot[]>,
  ends: () => [string, string],
  enabled = () => true,
): HTMLElement {
  const canvas = svg(
    'svg',
    { class: 'profile', viewBox: '0 0 268 104', role: 'group', 'aria-label': 'Profile curve' },
    svg('path', { class: 'bone', d: 'M14 92H254' }),
  );
  profileCurve(canvas, {
    axes: () => ({ origin: { x: 14, y: 92 }, along: { x: 240, y: 0 }, up: { x: 0, y: -80 } }),
    knots: () => knots.value,
    change: (changed) => (knots.value = changed),
    enabled,
    focusable: true,
  });
  return h(
    'div',
    { title: 'Draw the curve, or drag its points. A double click removes one' },
    canvas,
    h(
      'p',
      { class: 'quiet ends' },
      h('span', {}, () => ends()[0]),
      h('span', {}, () => ends()[1]),
    ),
  );
}
