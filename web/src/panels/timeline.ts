import { computed, effect, untracked } from '@preact/signals-core';
import { Pause, Play } from 'lucide';
import type { App } from '../state/app';
import { NO_ANIMATION } from '../state/posing';
import { icon } from '../ui/button';
import { commandButton } from '../ui/commands';
import { bind, h, swap } from '../ui/dom';

/** After a longer pause, as in a hidden tab, an animation goes on from where it was. */
const LONGEST_STEP_S = 0.25;

/** The animations of a rig, and the time in the chosen one. */
export function timeline(app: App): HTMLElement {
  const { workspace, posing, settings } = app;
  const names = computed(() =>
    JSON.stringify(workspace.rig.value?.animations.map(({ name }) => name) ?? []),
  );
  const hidden = computed(() => names.value === '[]' || settings.showOperations.value);
  for (const away of [hidden, settings.showGallery]) {
    away.subscribe((gone) => void (gone && posing.playing.peek() && posing.settle()));
  }
  effect(() => {
    if (!posing.playing.value) return;
    let last: number | undefined;
    let frame = requestAnimationFrame(function tick(now) {
      frame = requestAnimationFrame(tick);
      posing.advance(Math.min((now - (last ?? now)) / 1000, LONGEST_STEP_S));
      last = now;
    });
    return () => cancelAnimationFrame(frame);
  });
  const play = commandButton(
    {
      label: 'Play',
      icon: Play,
      keys: ['K'],
      hint: () => (posing.playing.value ? 'Pause' : 'Play'),
      enabled: () => workspace.built.value && !app.pointing.dragging.value,
      pressed: () => posing.playing.value,
      run: () => (posing.playing.value ? posing.settle() : posing.play()),
    },
    true,
  );
  play.append(icon(Pause));
  return h(
    'div',
    { class: 'card timeline', role: 'group', 'aria-label': 'Timeline', hidden: () => hidden.value },
    play,
    swap(h('div', { class: 'contents' }), () => {
      const animations = JSON.parse(names.value) as string[];
      return animations.length > 0 ? untracked(() => controls(app, animations)) : [];
    }),
  );
}

function controls({ posing }: App, animations: string[]): HTMLElement[] {
  const names = [NO_ANIMATION, ...animations];
  const options = ['No animation', ...animations].map((text) => h('option', {}, text));
  const select = h('select', { 'aria-label': 'Animation' }, ...options);
  bind(() => void (select.selectedIndex = names.indexOf(posing.animation.value)));
  select.addEventListener('change', () => posing.choose(names[select.selectedIndex]!));

  const slider = h('input', {
    type: 'range',
    'aria-label': 'Time',
    min: 0,
    max: () => posing.duration.value ?? 0,
    step: 0.01,
    disabled: () => !posing.duration.value,
    '--fill': () => Math.min(posing.time.value / (posing.duration.value || Infinity), 1),
  });
  bind(() => {
    void posing.duration.value;
    slider.value = String(posing.time.value);
  });
  slider.addEventListener('input', () => {
    const time = slider.valueAsNumber;
    posing.playing.value = false;
    posing.seek(time);
  });
  // A slider that is let go where it began sends no change.
  for (const type of ['change', 'pointerup']) {
    slider.addEventListener(type, () => void posing.settle());
  }
  const clock = () => (posing.duration.value ? `${posing.time.value.toFixed(2)} s` : '');
  return [select, slider, h('span', { class: 'amount' }, clock)];
}
