import { DirectionalLight, Group, HemisphereLight, Scene, WebGLRenderer, type Camera } from 'three';
import { ShapeMesh } from './shape_mesh';

/** A lit shape on a transparent canvas. The viewport and the thumbnails each have one. */
export class Stage {
  readonly scene = new Scene();
  readonly shape = new ShapeMesh();
  /** Absent in a browser without WebGL. */
  readonly renderer?: WebGLRenderer;
  private readonly lamps = new Group();

  constructor(readonly canvas: HTMLCanvasElement) {
    const context = canvas.getContext('webgl2', { antialias: true, alpha: true });
    if (context) this.renderer = new WebGLRenderer({ canvas, context, alpha: true });
    const sky = new HemisphereLight(0xffffff, 0xb0b5c0, 1.95);
    sky.position.set(0, 0, 1);
    const key = new DirectionalLight(0xfffcf8, 1.55);
    key.position.set(-0.55, 0.6, 0.9);
    this.lamps.add(key);
    this.scene.add(sky, this.lamps, this.shape);
  }

  draw(camera: Camera): void {
    // The key light turns with the viewer, so no side of the shape is ever dark.
    this.lamps.quaternion.copy(camera.quaternion);
    this.shape.load();
    this.renderer?.render(this.scene, camera);
  }
}
