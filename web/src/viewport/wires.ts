import {
  BufferAttribute,
  BufferGeometry,
  GreaterDepth,
  Group,
  LineBasicMaterial,
  LineSegments,
  Sphere,
} from 'three';
import { LineMaterial } from 'three/addons/lines/LineMaterial.js';
import { LineSegments2 } from 'three/addons/lines/LineSegments2.js';
import { LineSegmentsGeometry } from 'three/addons/lines/LineSegmentsGeometry.js';

export interface WireStyle {
  color: string;
  /** In CSS pixels. A line of no length is a dot of this size. Without it, lines are hairlines. */
  width?: number;
  /** The opacity of what the shape hides. */
  behind: number;
  /** Higher is drawn later. */
  order: number;
}

/** Straight lines between vertices, drawn along with the shape. */
export class Wires extends Group {
  private readonly parts: (LineSegments | LineSegments2)[];
  private ends?: Uint32Array;
  private places = new Float32Array();
  private changed = () => {};

  constructor(private readonly style: WireStyle) {
    super();
    const { color, width, behind, order } = style;
    const look = { color, transparent: true, depthWrite: false };
    const passes =
      behind === 1
        ? [{ ...look, depthTest: false }]
        : [look, { ...look, opacity: behind, depthFunc: GreaterDepth }];
    this.parts = passes.map((pass) =>
      width
        ? new LineSegments2(undefined, new LineMaterial({ ...pass, linewidth: width }))
        : new LineSegments(undefined, new LineBasicMaterial(pass)),
    );
    for (const part of this.parts) {
      part.frustumCulled = false;
      part.renderOrder = order;
    }
    this.visible = false;
    this.add(...this.parts);
  }

  /** `ends` holds two vertex indices for each line. Pass the same array while they stay the same. */
  show(lines: { positions: Float32Array; ends: Uint32Array } | undefined): void {
    this.visible = lines !== undefined && lines.ends.length > 0;
    if (!lines || !this.visible) return;
    const { positions, ends } = lines;
    if (ends.length !== this.ends?.length) this.rebuild(ends.length);
    this.ends = ends;
    const { places } = this;
    for (let i = 0; i < ends.length; i++) {
      const from = 3 * ends[i]!;
      places[3 * i] = positions[from]!;
      places[3 * i + 1] = positions[from + 1]!;
      places[3 * i + 2] = positions[from + 2]!;
    }
    this.changed();
  }

  private rebuild(count: number): void {
    this.places = new Float32Array(3 * count);
    const geometry = this.style.width
      ? new LineSegmentsGeometry().setPositions(this.places)
      : new BufferGeometry().setAttribute('position', new BufferAttribute(this.places, 3));
    geometry.boundingSphere = new Sphere();
    const attribute = geometry.getAttribute(this.style.width ? 'instanceStart' : 'position');
    this.changed = () => void (attribute.needsUpdate = true);
    for (const part of this.parts) {
      part.geometry.dispose();
      part.geometry = geometry;
    }
  }
}
