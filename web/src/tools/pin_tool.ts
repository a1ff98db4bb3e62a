import { computed } from '@preact/signals-core';
import { Pin } from 'lucide';
import { Solver } from '../gen/pliant/v1/drag_service_pb';
import type { App } from '../state/app';
import { button } from '../ui/button';
import { h, swap } from '../ui/dom';
import type { Tool } from '../viewport/input';
import type { Viewport } from '../viewport/viewport';

/** Pins the point that is clicked. */
export function pinTool({ edits, settings, notices }: App, { lens }: Viewport): Tool {
  return {
    click: (pixel) => {
      if (settings.solver.value !== Solver.TRACKING) {
        settings.solver.value = Solver.TRACKING;
        notices.tell('Switched to the Tracking solver, the only one that holds pins.');
      }
      const add = [{ place: { case: 'pixel', value: pixel } } as const];
      void edits.setPins({ add, camera: lens.describe() });
    },
  };
}

/** The session's pins. Each is a button that removes it. */
export function pinMarks(
  { workspace, settings, edits, posing }: App,
  { lens, view }: Viewport,
): HTMLElement {
  // Rebuilt only when pins come and go, so that a pin keeps the focus while it moves.
  const ids = computed(() => JSON.stringify(workspace.shape.value?.pins.map(({ id }) => id) ?? []));
  return swap(h('div', { class: 'layer' }), () =>
    (JSON.parse(ids.value) as number[]).map((id, index) => {
      const place = computed(() => {
        void view.value;
        const point = workspace.live.value?.pins.find((pin) => pin.id === id)?.point;
        return point && lens.project(point);
      });
      return button({
        label: `Remove pin ${index + 1}`,
        icon: Pin,
        iconOnly: true,
        run: () => edits.setPins({ remove: [id] }),
        attributes: {
          class: 'placed pin',
          hidden: () => !place.value || settings.showOperations.value || !!posing.preview.value,
          'data-dim': () => settings.solver.value !== Solver.TRACKING,
          '--x': () => `${place.value?.x}px`,
          '--y': () => `${place.value?.y}px`,
        },
      });
    }),
  );
}
