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
  SRGBColorSpace,
  type Raycaster,
} from 'three';
import type { Surface, Topology } from '../api/surface';

const CLAY = new Color('#dedcd8');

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
  private topology?: Topology;

  constructor() {
    super();
    this.faces.frustumCulled = this.edges.frustumCulled = false;
    this.edges.renderOrder = 1;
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
    geometry.computeVertexNormals();
    geometry.computeBoundingBox();
    geometry.boundingSphere = null;
  }

  /** Empty when nothing is shown. */
  bounds(): Box3 {
    return (this.visible && this.faces.geometry.boundingBox?.clone()) || new Box3();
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
    this.faces.geometry.setAttribute('color', linearColors(topology.colors, shared.count));
    const { material } = this.faces;
    material.transparent = topology.colors.some((c, i) => i % 4 === 3 && c > 0 && c < 255);
    material.needsUpdate = true;
  }
}

function linearColors(bytes: Uint8Array, vertices: number): BufferAttribute {
  const colors = new BufferAttribute(new Float32Array(4 * vertices), 4);
  const color = new Color();
  const unit = (index: number) => (bytes[index] ?? 0) / 255;
  for (let vertex = 0; vertex < vertices; vertex++) {
    const at = 4 * vertex;
    const opacity = unit(at + 3);
    if (opacity === 0) color.copy(CLAY);
    else color.setRGB(unit(at), unit(at + 1), unit(at + 2), SRGBColorSpace);
    colors.setXYZW(vertex, color.r, color.g, color.b, opacity || 1);
  }
  return colors;
}
