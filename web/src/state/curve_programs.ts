import type { Bounds } from '../gen/pliant/v1/geometry_pb';
import { roughly } from '../ui/numbers';

export type Solid = 'extrude' | 'revolve';

/** A program that makes a solid of a session's curve, with sliders that suit its size. */
export function programFor(solid: Solid, name: string, bounds: Bounds | undefined): string {
  const { min = { x: 0, y: 0 }, max = { x: 100, y: 100 } } = bounds ?? {};
  const size = Math.max(max.x - min.x, max.y - min.y);
  const step = 10 ** Math.floor(Math.log10(size / 50));
  const tidy = (value: number) => Number(value.toPrecision(12));
  const slider = (variable: string, value: number, from: number, to: number) =>
    `${variable} = ${tidy(value)};  // [${[from, step, to].map(tidy).join(':')}]`;
  const curve = `curve(${JSON.stringify(name)});`;
  if (solid === 'extrude') {
    const height = slider('height', roughly(size / 4), step, roughly(2 * size));
    return `${height}\n\nlinear_extrude(height) ${curve}\n`;
  }
  // A profile may not cross the axis, so one that is near it is given room to be edited.
  const shift = Math.max(Math.ceil((size / 4 - min.x) / step), 0) * step;
  const reach = roughly(size);
  return [
    slider('shift', shift, shift - reach, shift + reach),
    'angle = 360;  // [10:360]',
    '',
    `rotate_extrude(angle = angle, $fn = 64) translate([shift, 0]) ${curve}\n`,
  ].join('\n');
}
