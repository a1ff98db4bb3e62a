import {
  Box3,
  BufferAttribute,
  BufferGeometry,
  DoubleSide,
  Group,
  LineBasicMaterial,
  LineSegments,
  Mesh,
  MeshPhongMaterial,
  type Raycaster,
} from 'three';
import type { Surface, Topology } from '../api/surface';
import { linearColors, writeNormals } from './vertex_data';

const COLOR_BACKS = `
#include <color_fragment>
if (showBacks && !gl_FrontFacing) diffuseColor.rgb = vec3(0.75, 0.1, 0.3);`;

/** A shaded surface with its feature edges. */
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
  private readonly showBacks = { value: false };
  private topology?: Topology;

  constructor() {
    super();
    this.faces.frustumCulled = this.edges.frustumCulled = false;
    this.edges.renderOrder = 1;
    this.faces.material.onBeforeCompile = (shader) => {
      shader.uniforms.showBacks = this.showBacks;
      const body = shader.fragmentShader.replace('#include <color_fragment>', COLOR_BACKS);
      shader.fragmentShader = `uniform bool showBacks;\n${body}`;
    };
    this.visible = false;
    this.add(this.faces, this.edges);
  }

  show(surface: Surface | undefined): void {
    this.visible = surface !== undefined && surface.positions.length > 0;
    if (!surface || !this.visible) return;
    if (surface.topology !== this.topology) this.rebuild(surface);
    const { geometry } = this.faces;
    const positions = geometry.getAttribute('position') as BufferAttribute;
    positions.copyArray(surface.positions).needsUpdate = true;
    const normals = geometry.getAttribute('normal') as BufferAttribute;
    writeNormals(surface.positions, surface.topology.triangles, normals.array as Float32Array);
    normals.needsUpdate = true;
    geometry.computeBoundingBox();
    geometry.boundingSphere = null;
  }

  /** Gives the backs of faces a colour, which shows holes and faces that point the wrong way. */
  colorBacks(on: boolean): void {
    this.showBacks.value = on;
  }

  standOn(axis: 'y' | 'z'): void {
    this.rotation.x = axis === 'y' ? Math.PI / 2 : 0;
    this.updateMatrixWorld();
  }

  /** As it stands. Empty when nothing is shown. */
  bounds(): Box3 {
    const box = this.visible ? this.faces.geometry.boundingBox : null;
    return box?.clone().applyMatrix4(this.matrixWorld) ?? new Box3();
  }

  isHitBy(ray: Raycaster): boolean {
    return this.visible && ray.intersectObject(this.faces).length > 0;
  }

  private rebuild({ positions, topology }: Surface): void {
    this.topology = topology;
    const shared = new BufferAttribute(new Float32Array(positions.length), 3);
    for (const [object, indices] of [
      [this.faces, topology.triangles],
      [this.edges, topology.featureEdges],
    ] as const) {
      object.geometry.dispose();
      object.geometry = new BufferGeometry()
        .setAttribute('position', shared)
        .setIndex(new BufferAttribute(indices, 1));
    }
    this.faces.geometry
      .setAttribute('normal', new BufferAttribute(new Float32Array(positions.length), 3))
      .setAttribute(
        'color',
        new BufferAttribute(linearColors(topology.colors, shared.count), 4, true),
      );
    const { material } = this.faces;
    material.transparent = topology.colors.some((c, i) => i % 4 === 3 && c > 0 && c < 255);
    material.needsUpdate = true;
  }
}
