import { weightAt } from '../state/profile';

/** The arm lies along X, from the origin. */
export const ARM = { length: 8, joints: { shoulder: 0.5, elbow: 3.8, wrist: 6.6 } };

const [RINGS, AROUND] = [56, 24];
/** Its radius along its length, before its ends are rounded. */
const GIRTH = [
  [0, 0.8],
  [2, 0.74],
  [3.8, 0.6],
  [4.8, 0.6],
  [6.6, 0.38],
  [7.4, 0.48],
].map(([place = 0, weight = 0]) => ({ place, weight }));

/** The turn of the elbow about Z in the animation, in degrees, at each half second. */
const FLEX = [0, 60, 100, 60, 0];

function skin() {
  const positions = [[0, 0, 0]];
  for (let ring = 1; ring <= RINGS; ring++) {
    const even = ring / (RINGS + 1);
    // Rings crowd at the ends, which curve most.
    const x = ARM.length * (even - Math.sin(2 * Math.PI * even) / 8);
    const fromEnd = Math.min(x / 0.8, (ARM.length - x) / 0.6, 1);
    const radius = weightAt(GIRTH, x) * Math.sqrt(fromEnd * (2 - fromEnd));
    for (let i = 0; i < AROUND; i++) {
      const angle = (2 * Math.PI * i) / AROUND;
      positions.push([x, radius * Math.cos(angle), radius * Math.sin(angle)]);
    }
  }
  positions.push([ARM.length, 0, 0]);
  const at = (ring: number, i: number) =>
    Math.min(Math.max(1 + (ring - 1) * AROUND + (i % AROUND), 0), positions.length - 1);
  const triangles: number[] = [];
  for (let ring = 0; ring <= RINGS; ring++) {
    for (let i = 0; i < AROUND; i++) {
      if (ring > 0) triangles.push(at(ring, i), at(ring, i + 1), at(ring + 1, i));
      if (ring < RINGS) triangles.push(at(ring, i + 1), at(ring + 1, i + 1), at(ring + 1, i));
    }
  }
  return { positions, triangles };
}

function weightsAt(x: number): number[] {
  const past = (joint: number, width: number) => {
    const t = Math.min(Math.max((x - joint) / width + 0.5, 0), 1);
    return t * t * (3 - 2 * t);
  };
  const [forearm, hand] = [past(ARM.joints.elbow, 2.2), past(ARM.joints.wrist, 1)];
  return [1 - forearm, forearm - hand, hand, 0];
}

/** An arm with three joints and an animation, as a glTF file. */
export function armGltf(): string {
  const parts = { buffers: [] as object[], bufferViews: [] as object[], accessors: [] as object[] };
  const add = (data: Float32Array | Uint16Array, type: string, count: number, bounds = {}) => {
    const { byteLength } = data;
    const bytes = Array.from(new Uint8Array(data.buffer), (byte) => String.fromCharCode(byte));
    const uri = `data:application/octet-stream;base64,${btoa(bytes.join(''))}`;
    const index = parts.buffers.push({ uri, byteLength }) - 1;
    const componentType = data instanceof Float32Array ? 5126 : 5123;
    parts.bufferViews.push({ buffer: index, byteLength });
    parts.accessors.push({ bufferView: index, componentType, type, count, ...bounds });
    return index;
  };
  const floats = (rows: number[][], type: string, bounded = false) => {
    const ends = (pick: typeof Math.min) =>
      rows[0]!.map((_, column) => Math.fround(pick(...rows.map((row) => row[column]!))));
    const bounds = bounded ? { min: ends(Math.min), max: ends(Math.max) } : {};
    return add(Float32Array.from(rows.flat()), type, rows.length, bounds);
  };

  const { positions, triangles } = skin();
  const weights = positions.map(([x = 0]) => weightsAt(x));
  const influences = weights.flatMap((row) => row.map((weight, joint) => (weight ? joint : 0)));
  const joints = Object.entries(ARM.joints);
  const unbind = joints.map(([, x]) => [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, -x, 0, 0, 1]);
  const halves = FLEX.map((degrees) => (degrees * Math.PI) / 360);
  const primitive = {
    attributes: {
      POSITION: floats(positions, 'VEC3', true),
      JOINTS_0: add(Uint16Array.from(influences), 'VEC4', positions.length),
      WEIGHTS_0: floats(weights, 'VEC4'),
    },
    indices: add(Uint16Array.from(triangles), 'SCALAR', triangles.length),
  };
  const times = FLEX.map((_, key) => [key / 2]);
  const turns = halves.map((half) => [0, 0, Math.sin(half), Math.cos(half)]);
  const samplers = [{ input: floats(times, 'SCALAR', true), output: floats(turns, 'VEC4') }];
  return JSON.stringify({
    asset: { version: '2.0' },
    scene: 0,
    scenes: [{ nodes: [0, joints.length] }],
    nodes: [
      ...joints.map(([name, x], i) => ({
        name,
        translation: [x - (joints[i - 1]?.[1] ?? 0), 0, 0],
        children: i + 1 < joints.length ? [i + 1] : undefined,
      })),
      { mesh: 0, skin: 0 },
    ],
    meshes: [{ primitives: [primitive] }],
    skins: [{ joints: [...joints.keys()], inverseBindMatrices: floats(unbind, 'MAT4') }],
    animations: [
      { name: 'Flex', samplers, channels: [{ sampler: 0, target: { node: 1, path: 'rotation' } }] },
    ],
    ...parts,
  });
}
