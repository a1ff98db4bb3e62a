/** A cactus from the front. Each mark is a cube. */
const PLAN = ['  #  ', '  # #', '# # #', '# ###', '###  ', '  #  ', '  #  '];
const SIDE = 10;
const GREEN = '112 168 112';

type Cell = number[];

/** A cage of quads to smooth, as an OFF file. */
export function cactusOff(): string {
  const filled = ([x = 0, y, z = 0]: Cell) => y === 0 && PLAN[PLAN.length - 1 - z]?.[x] === '#';
  const plus = (cell: Cell, axis: number, step: number) => cell.with(axis, cell[axis]! + step);
  const vertices = new Map<string, number>();
  const vertex = (corner: Cell) => {
    const text = corner.map((x) => x * SIDE).join(' ');
    if (!vertices.has(text)) vertices.set(text, vertices.size);
    return vertices.get(text);
  };
  const cells = PLAN.flatMap((row, z) => [...row].map((_, x) => [x, 0, z])).filter(filled);
  const faces = cells.flatMap((cell) =>
    [0, 1, 2].flatMap((axis) =>
      [-1, 1].flatMap((step) => {
        if (filled(plus(cell, axis, step))) return [];
        const [u, v] = [(axis + 1) % 3, (axis + 2) % 3];
        const first = plus(cell, axis, Math.max(step, 0));
        const quad = [first, plus(first, u, 1), plus(plus(first, u, 1), v, 1), plus(first, v, 1)];
        return `4 ${(step > 0 ? quad : quad.reverse()).map(vertex).join(' ')} ${GREEN}`;
      }),
    ),
  );
  return ['OFF', `${vertices.size} ${faces.length} 0`, ...vertices.keys(), ...faces, ''].join('\n');
}
