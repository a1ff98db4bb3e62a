import {
  BufferAttribute,
  BufferGeometry,
  GreaterDepth,
  Group,
  LineBasicMaterial,
  LineSegments,
  Points,
  PointsMaterial,
  Sphere,
  type MaterialParameters,
} from 'three';
import { LineMaterial } from 'three/addons/lines/LineMaterial.js';
import { LineSegments2 } from 'three/addons/lines/LineSegments2.js';
import { LineSegmentsGeometry } from 'three/addons/lines/LineSegmentsGeometry.js';
import type { Lines } from '../api/surface';

export interface WireStyle {
  color: string;
  form: 'hairlines' | 'lines' | 'dots';
  /** In CSS pixels. */
  width?: number;
  /** The opacity in front of the shape, and behind it. */
  opacity: [number, number];
}

const ROUND_WITH_RIM = `
#include <color_fragment>
float fromCentre = 2.0 * length(gl_PointCoord - 0.5);
if (fromCentre > 1.0) discard;
diffuseColor.rgb = mix(diffuseColor.rgb, vec3(1.0), smoothstep(0.6, 0.8, fromCentre));`;

function partOf({ form, color, width }: WireStyle, pass: MaterialParameters) {
  const look = { ...pass, color, transparent: true, depthWrite: false };
  if (form === 'hairlines') return new LineSegments(undefined, new LineBasicMaterial(look));
  if (form === 'lines') {
    return new LineSegments2(undefined, new LineMaterial({ ...look, linewidth: width }));
  }
  const material = new PointsMaterial({ ...look, size: width, sizeAttenuation: false });
  material.onBeforeCompile = (shader) => {
    const { fragmentShader } = shader;
    shader.fragmentShader = fragmentShader.replace('#include <color_fragment>', ROUND_WITH_RIM);
  };
  return new Points(undefined, material);
}

/** Straight lines between vertices, or dots at them, drawn along with the shape. */
export class Wires extends Group {
  private readonly parts: ReturnType<typeof partOf>[];
  private shown?: Lines;
  private places = new Float32Array();
  private changed = () => {};

  /** A higher `order` is drawn later. */
  constructor(
    private readonly style: WireStyle,
    order: number,
  ) {
    super();
    const [front, behind] = style.opacity;
    const passes: MaterialParameters[] = [{ opacity: front, depthTest: front !== behind }];
    if (behind > 0 && front !== behind) passes.push({ opacity: behind, depthFunc: GreaterDepth });
    this.parts = passes.map((pass) => partOf(style, pass));
    for (const part of this.parts) {
      part.frustumCulled = false;
      part.renderOrder = order;
    }
    this.visible = false;
    this.add(...this.parts);
  }

  show(lines: Lines | undefined): void {
    this.visible = lines !== undefined && lines.ends.length > 0;
    if (!lines || !this.visible || lines === this.shown) return;
    const { positions, ends } = (this.shown = lines);
    if (3 * ends.length !== this.places.length) this.rebuild(ends.length);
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
    const wide = this.style.form === 'lines';
    const geometry = wide
      ? new LineSegmentsGeometry().setPositions(this.places)
      : new BufferGeometry().setAttribute('position', new BufferAttribute(this.places, 3));
    geometry.boundingSphere = new Sphere();
    const attribute = geometry.getAttribute(wide ? 'instanceStart' : 'position');
    this.changed = () => void (attribute.needsUpdate = true);
    for (const part of this.parts) {
      part.geometry.dispose();
      part.geometry = geometry;
    }
  }
}
