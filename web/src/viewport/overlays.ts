import { Group } from 'three';
import type { Wiring } from '../state/sight';
import { Wires, type WireStyle } from './wires';

const [INK, BLUE, ACCENT] = ['#23272f', '#2b62d9', '#d6246e'];

/** In the order in which they are drawn. */
const STYLES: Record<keyof Wiring, WireStyle> = {
  edges: { color: INK, form: 'hairlines', opacity: [0.3, 0] },
  cage: { color: BLUE, form: 'hairlines', opacity: [0.9, 0.16] },
  trails: { color: INK, form: 'lines', width: 1.5, opacity: [0.9, 0.25] },
  accents: { color: ACCENT, form: 'lines', width: 3, opacity: [1, 0.25] },
  cageDots: { color: BLUE, form: 'dots', width: 8, opacity: [1, 0.16] },
  bones: { color: BLUE, form: 'lines', width: 2.5, opacity: [0.85, 0.85] },
  joints: { color: BLUE, form: 'dots', width: 10, opacity: [1, 1] },
  accentDots: { color: ACCENT, form: 'dots', width: 13, opacity: [1, 1] },
};

/** The cage, the skeleton and the other lines that go with a surface. */
export class Overlays extends Group {
  wiring: Wiring = {};
  private readonly wires = Object.entries(STYLES).map(
    ([name, style], index) => [name as keyof Wiring, new Wires(style, 2 + index)] as const,
  );

  constructor() {
    super();
    this.add(...this.wires.map(([, wires]) => wires));
  }

  show(wiring: Wiring): void {
    this.wiring = wiring;
    for (const [name, wires] of this.wires) wires.show(wiring[name]);
  }
}
