import {
  Box3,
  BufferAttribute,
  BufferGeometry,
  Color,
  DoubleSide,
  Group,
  LineBasicMaterial,
  LineSegments,
  Mesh,
  MeshPhongMaterial,
  Sphere,
  Vector3,
  type Ray,
} from 'three';
import type { Surface } from '../api/surface';
import { boundsOf, firstHit, linearColors, writeNormals, type Hit } from './vertex_data';

/** The colours of evenly spaced values from 0 to 1. They darken steadily, so grey keeps the order. */
export const HEAT_RAMP = ['#dedcd8', '#f6cf65', '#ee8438', '#c62f4b', '#5b1a72'];

const TINT = `
#include <color_fragment>
if (showHeat) {
  float place = ${HEAT_RAMP.length - 1}.0 * clamp(vHeat, 0.0, 0.9999);
  diffuseColor = vec4(mix(ramp[int(place)], ramp[int(place) + 1], fract(place)), 1.0);
}
if (showBacks && !gl_FrontFacing) diffuseColor.rgb = vec3(0.75, 0.1, 0.3);`;

/** A shaded surface with its feature edges. Its children are in the shape's own coordinates. */
export class ShapeMesh extends Group {
  private readonly faces = new Mesh(
    new BufferGeometry(),
    new MeshPhongMaterial({
      vertexColors: true,
      side: DoubleSide,
      specular: 0x141414,
      shininess: 24,
      // Keeps the edges in front of their own faces.
      polygonOffset: true,
      polygonOffsetFactor: 1,
      polygonOffsetUnits: 1,
    }),
  );
  private readonly edges = new LineSegments(
    new BufferGeometry(),
    new LineBasicMaterial({ color: 0x23272f, transparent: true, opacity: 0.75 }),
  );
  private readonly uniforms = {
    showBacks: { value: false },
    showHeat: { value: false },
    ramp: { value: HEAT_RAMP.map((color) => new Color(color)) },
  };
  private surface?: Surface;
  private heat?: Float32Array;
  private box?: Box3;
  /** What the geometry holds. Frames that are never drawn do not get there. */
  private loaded: { surface?: Surface; heat?: Float32Array } = {};

  constructor() {
    super();
    this.faces.frustumCulled = this.edges.frustumCulled = false;
    this.edges.renderOrder = 1;
    this.faces.material.onBeforeCompile = (shader) => {
      Object.assign(shader.uniforms, this.uniforms);
      shader.vertexShader = `attribute float heat;\nvarying float vHeat;
        ${shader.vertexShader.replace('#include <color_vertex>', '$&\nvHeat = heat;')}`;
      shader.fragmentShader = `uniform bool showBacks, showHeat;\nvarying float vHeat;
        uniform vec3 ramp[${HEAT_RAMP.length}];
        ${shader.fragmentShader.replace('#include <color_fragment>', TINT)}`;
    };
    this.visible = false;
    this.add(this.faces, this.edges);
  }

  show(surface: Surface | undefined): void {
    if (surface === this.surface) return;
    this.visible = surface !== undefined && surface.positions.length > 0;
    this.surface = this.visible ? surface : undefined;
    this.box = undefined;
  }

  /** Colours the surface by a value from 0 to 1 at each vertex, in place of its own colours. */
  showHeat(heat: Float32Array | undefined): void {
    this.heat = heat;
  }

  /** Gives the backs of faces a colour, which shows holes and faces that point the wrong way. */
  colorBacks(on: boolean): void {
    this.uniforms.showBacks.value = on;
  }

  standOn(axis: 'y' | 'z'): void {
    this.rotation.x = axis === 'y' ? Math.PI / 2 : 0;
    this.updateMatrixWorld();
  }

  /** As it stands, along with any other points. Empty when nothing is shown. */
  bounds(others?: Float32Array): Box3 {
    const box = this.ownBounds().clone();
    if (others && !box.isEmpty()) box.union(boundsOf(others));
    return box.applyMatrix4(this.matrixWorld);
  }

  /** The ray and the hit are in the shape's own coordinates. */
  hitBy(ray: Ray): Hit | undefined {
    return this.surface && firstHit(this.surface.positions, this.surface.topology.triangles, ray);
  }

  /** Brings the geometry up to date. Call it before drawing. */
  load(): void {
    const { surface, heat, loaded } = this;
    if (!surface) return;
    if (surface.topology !== loaded.surface?.topology) {
      this.rebuild(surface);
      loaded.heat = undefined;
    }
    if (surface !== loaded.surface) {
      this.attribute('position').copyArray(surface.positions).needsUpdate = true;
      const normals = this.attribute('normal');
      const size = this.ownBounds().getSize(new Vector3()).length();
      const { positions, topology } = surface;
      writeNormals(positions, topology.triangles, size, normals.array as Float32Array);
      normals.needsUpdate = true;
    }
    const heated = heat?.length === this.attribute('heat').count;
    if (heated && heat !== loaded.heat) this.attribute('heat').copyArray(heat).needsUpdate = true;
    this.uniforms.showHeat.value = heated;
    this.loaded = { surface, heat: heated ? heat : undefined };
  }

  private ownBounds(): Box3 {
    return (this.box ??= this.surface ? boundsOf(this.surface.positions) : new Box3());
  }

  private attribute(name: string): BufferAttribute {
    return this.faces.geometry.getAttribute(name) as BufferAttribute;
  }

  private rebuild({ positions, topology }: Surface): void {
    const shared = new BufferAttribute(new Float32Array(positions.length), 3);
    for (const [object, indices] of [
      [this.faces, topology.triangles],
      [this.edges, topology.featureEdges],
    ] as const) {
      object.geometry.dispose();
      object.geometry = new BufferGeometry()
        .setAttribute('position', shared)
        .setIndex(new BufferAttribute(indices, 1));
      // Nothing is culled or sorted by it, but three.js would otherwise work it out.
      object.geometry.boundingSphere = new Sphere();
    }
    this.faces.geometry
      .setAttribute('normal', new BufferAttribute(new Float32Array(positions.length), 3))
      .setAttribute('heat', new BufferAttribute(new Float32Array(shared.count), 1))
      .setAttribute(
        'color',
        new BufferAttribute(linearColors(topology.colors, shared.count), 4, true),
      );
    const { material } = this.faces;
    material.transparent = topology.colors.some((c, i) => i % 4 === 3 && c > 0 && c < 255);
    material.flatShading = topology.faceted ?? false;
    material.needsUpdate = true;
  }
}
