import type { MessageInitShape } from '@bufbuild/protobuf';
import {
  MathUtils,
  OrthographicCamera,
  PerspectiveCamera,
  Quaternion,
  Raycaster,
  Vector2,
  Vector3,
  type Box3,
  type Ray,
  type Sphere,
} from 'three';
import type { CameraSchema } from '../gen/pliant/v1/geometry_pb';
import type { Point2, Point3 } from '../state/pointing';

const FIELD_OF_VIEW = 30;
/** Half the height of the view at distance 1. */
const SLOPE = Math.tan(MathUtils.degToRad(FIELD_OF_VIEW / 2));

export const THREE_QUARTER_VIEW = new Vector3(0.55, -1, 0.6).normalize();
/** For 2D shapes. It is tilted, because their outline is grabbed by the sides of a thin slab. */
export const PLAN_VIEW = new Vector3(0.2, -0.8, 1).normalize();

/**
 * The one camera that draws, projects, picks and is described to the server. Z is up in the scene.
 * Points, rays and descriptions are in the shape's own coordinates.
 */
export class Lens {
  camera: PerspectiveCamera | OrthographicCamera = new PerspectiveCamera(FIELD_OF_VIEW);
  readonly target = new Vector3();
  /** Turns the shape's coordinates into the scene's. */
  readonly stance = new Quaternion();
  width = 1;
  height = 1;

  constructor() {
    this.camera.up.set(0, 0, 1);
    this.camera.position.copy(THREE_QUARTER_VIEW).multiplyScalar(100);
    this.update();
  }

  /** Whole CSS pixels. */
  resize(width: number, height: number): void {
    this.width = width;
    this.height = height;
    this.update();
  }

  /** Changes the projection, keeping the size of what lies at the target. */
  setOrthographic(orthographic: boolean): void {
    const position = this.direction().multiplyScalar(this.viewHeight() / 2 / SLOPE);
    this.camera = orthographic ? new OrthographicCamera() : new PerspectiveCamera(FIELD_OF_VIEW);
    this.camera.up.set(0, 0, 1);
    this.camera.position.addVectors(this.target, position);
    this.update();
  }

  /** Looks at `bounds` from `direction`, so that it spans at most `fill` of the image. */
  frame(bounds: Box3, fill: number, direction = this.direction()): void {
    bounds.getCenter(this.target);
    this.camera.position.addVectors(this.target, direction);
    this.camera.lookAt(this.target);
    const toView = this.camera.quaternion.clone().invert();
    const half = bounds.getSize(new Vector3()).multiplyScalar(0.5);
    let distance = half.length() * 1e-6;
    for (let corner = 0; corner < 8; corner++) {
      const signs = new Vector3(corner & 1 ? 1 : -1, corner & 2 ? 1 : -1, corner & 4 ? 1 : -1);
      const { x, y, z } = signs.multiply(half).applyQuaternion(toView);
      const reach = Math.max(Math.abs(y), (Math.abs(x) * this.height) / this.width);
      const nearer = this.camera instanceof PerspectiveCamera ? z : 0;
      distance = Math.max(distance, reach / fill / SLOPE + nearer);
    }
    this.camera.position.copy(this.target).addScaledVector(direction, distance);
    this.camera.zoom = 1;
    this.update();
  }

  /** Sets the clipping planes around everything that is drawn. */
  enclose(scene: Sphere): void {
    const depth = this.camera.position.clone().sub(scene.center).dot(this.direction());
    const [near, far] = [depth - scene.radius, depth + scene.radius];
    const perspective = this.camera instanceof PerspectiveCamera;
    this.camera.near = perspective ? Math.max(near, this.distance() / 200) : near;
    this.camera.far = Math.max(far, this.camera.near + scene.radius);
    this.camera.updateProjectionMatrix();
  }

  /** Brings the matrices up to date after the camera or the target has moved. */
  update(): void {
    const { camera } = this;
    const aspect = this.width / this.height;
    if (camera instanceof PerspectiveCamera) {
      camera.aspect = aspect;
    } else {
      camera.top = this.distance() * SLOPE;
      camera.bottom = -camera.top;
      camera.right = camera.top * aspect;
      camera.left = -camera.right;
    }
    camera.lookAt(this.target);
    camera.updateProjectionMatrix();
    camera.updateMatrixWorld();
  }

  /** Undefined behind the eye. */
  project({ x, y, z }: Point3): Point2 | undefined {
    const point = new Vector3(x, y, z)
      .applyQuaternion(this.stance)
      .applyMatrix4(this.camera.matrixWorldInverse);
    if (this.camera instanceof PerspectiveCamera && point.z >= 0) return undefined;
    point.applyMatrix4(this.camera.projectionMatrix);
    return { x: ((1 + point.x) / 2) * this.width, y: ((1 - point.y) / 2) * this.height };
  }

  /** How fast a point moves on the screen when it moves at `velocity` in space. */
  projectVelocity(point: Point3, velocity: Point3): Point2 {
    const ahead = new Vector3().copy(velocity);
    const time = (1e-5 * this.distance()) / (ahead.length() || 1);
    const from = this.project(point);
    const to = this.project(ahead.multiplyScalar(time).add(point));
    return from && to ? { x: (to.x - from.x) / time, y: (to.y - from.y) / time } : { x: 0, y: 0 };
  }

  rayThrough({ x, y }: Point2): Ray {
    const caster = new Raycaster();
    const place = new Vector2((2 * x) / this.width - 1, 1 - (2 * y) / this.height);
    caster.setFromCamera(place, this.camera);
    if (this.camera instanceof OrthographicCamera) {
      // This projection also sees what is behind the eye.
      caster.ray.origin.set(place.x, place.y, -1).unproject(this.camera);
    }
    return caster.ray.set(this.toShape(caster.ray.origin), this.toShape(caster.ray.direction));
  }

  /** The length that one pixel spans at a point. */
  pixelSizeAt(point: Point3): number {
    const right = this.toShape(new Vector3(1, 0, 0).applyQuaternion(this.camera.quaternion));
    return 1 / Math.abs(this.projectVelocity(point, right).x);
  }

  describe(): MessageInitShape<typeof CameraSchema> {
    const plain = (vector: Vector3) => {
      const { x, y, z } = this.toShape(vector);
      return { x, y, z };
    };
    return {
      eye: plain(this.camera.position),
      target: plain(this.target),
      // The camera's own up, which stays clear of its direction when it looks straight down.
      up: plain(new Vector3(0, 1, 0).applyQuaternion(this.camera.quaternion)),
      projection:
        this.camera instanceof PerspectiveCamera
          ? { case: 'fieldOfView', value: FIELD_OF_VIEW }
          : { case: 'orthographicHeight', value: this.viewHeight() },
      width: this.width,
      height: this.height,
    };
  }

  private toShape(vector: Vector3): Vector3 {
    return vector.clone().applyQuaternion(this.stance.clone().invert());
  }

  /** From the target to the eye. */
  private direction(): Vector3 {
    return this.camera.position.clone().sub(this.target).normalize();
  }

  private distance(): number {
    return this.camera.position.distanceTo(this.target);
  }

  /** How many units the image spans from top to bottom, at the target. */
  private viewHeight(): number {
    return (2 * this.distance() * SLOPE) / this.camera.zoom;
  }
}
