import { computed, signal, type ReadonlySignal } from '@preact/signals-core';
import type { Drag } from '../api/drag';
import type { Parameter } from '../gen/pliant/v1/shape_pb';
import type { App } from '../state/app';
import { numberIn, sliderRange } from '../state/parameter';
import { bind, h } from '../ui/dom';

/**
 * A slider, and the value that it stands for. Each press of the pointer or of a key is one drag on
 * the server, so it previews as it goes and is one step to undo.
 */
export function slider(app: App, parameter: ReadonlySignal<Parameter>) {
  const { workspace, edits, notices } = app;
  const { name } = parameter.peek();
  const range = computed(() => sliderRange(parameter.value));
  /** Where the user holds it, which runs ahead of the session. */
  const held = signal<number | undefined>(undefined);
  const value = computed(
    () =>
      held.value ??
      workspace.live.value?.draggedValues.get(name) ??
      numberIn(parameter.value.value),
  );
  const element = h('input', {
    type: 'range',
    'aria-label': `${name} slider`,
    min: () => range.value.min,
    max: () => range.value.max,
    step: () => range.value.step,
    '--fill': () => {
      const { min, max } = range.value;
      return Math.min(1, Math.max(0, (value.value - min) / (max - min) || 0));
    },
  });
  const show = () => {
    void range.value;
    element.value = String(value.value);
  };
  bind(show);

  let drag: Drag | undefined;
  let latest: Drag | undefined;
  let press: 'down' | 'cancelled' | undefined;

  const begin = () => {
    const { drag: own, done } = edits.drag({ refused: ({ message }) => notices.complain(message) });
    void done.then(() => {
      if (latest !== own) return;
      // Still set only if the drag failed. The rest of the press then does nothing.
      if (drag) cancel();
      held.value = undefined;
    });
    return (latest = own);
  };
  const cancel = () => {
    drag?.cancel();
    drag = held.value = undefined;
    press &&= 'cancelled';
  };
  const release = () => {
    drag?.commit();
    drag = press = undefined;
  };

  element.addEventListener('input', () => {
    if (press === 'cancelled') return show();
    held.value = element.valueAsNumber;
    (drag ??= begin()).move({ values: { [name]: held.value } });
    // Assistive technology sets a value without any press.
    if (!press) release();
  });

  // A press ends wherever it is let go, and even if this slider has left the page by then.
  const hold = (endings: string[]) => {
    if (press) return;
    press = 'down';
    const over = new AbortController();
    const options = { signal: over.signal, capture: true };
    const end = (event: Event) => {
      if (event instanceof KeyboardEvent && event.key === 'Escape') return;
      if (event.type === 'blur' && event.target !== window) return;
      if (event.type === 'pointercancel') cancel();
      release();
      over.abort();
    };
    for (const type of [...endings, 'blur']) addEventListener(type, end, options);
    addEventListener('keydown', ({ key }) => key === 'Escape' && cancel(), options);
  };
  element.addEventListener('pointerdown', ({ button }) => {
    if (button === 0) hold(['pointerup', 'pointercancel']);
  });
  element.addEventListener('keydown', ({ key }) => {
    if (/^(Arrow|Page|Home|End)/.test(key)) hold(['keyup']);
  });
  return { element, value };
}
