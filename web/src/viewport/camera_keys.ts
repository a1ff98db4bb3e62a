import type { Viewport } from './viewport';

const ARROWS = new Map([
  ['ArrowLeft', [1, 0]],
  ['ArrowRight', [-1, 0]],
  ['ArrowUp', [0, 1]],
  ['ArrowDown', [0, -1]],
] as const) as ReadonlyMap<string, readonly [number, number]>;
const TURN = Math.PI / 24;
const PAN_PIXELS = 30;
const ZOOM = 0.85;

/** Orbits, pans and zooms from the keyboard while the viewport has the focus. */
export function bindCameraKeys({ canvas, controls }: Viewport): void {
  // After a click, Esc or Ctrl+Z would otherwise bring up the focus ring.
  canvas.addEventListener('pointerdown', () => canvas.classList.add('clicked'));
  canvas.addEventListener('blur', () => canvas.classList.remove('clicked'));
  canvas.addEventListener('keydown', (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || !controls.enableRotate) return;
    const arrow = ARROWS.get(event.key);
    if (arrow && event.shiftKey) {
      controls.pan(-arrow[0] * PAN_PIXELS, -arrow[1] * PAN_PIXELS);
    } else if (arrow) {
      controls.rotateLeft(-arrow[0] * TURN);
      controls.rotateUp(-arrow[1] * TURN);
    } else if (event.key === '+' || event.key === '=') {
      controls.dollyIn(ZOOM);
    } else if (event.key === '-') {
      controls.dollyOut(ZOOM);
    } else {
      return;
    }
    event.preventDefault();
  });
}
