import { ElementType, type Array as WireArray, type Mesh } from '../gen/pliant/v1/geometry_pb';
import { readFloat32, readFloat64, readUint32 } from './arrays';
import type { Api } from './clients';
import type { Lines, Surface } from './surface';
import { upload } from './transfer';

/** An array over this size is uploaded, so that two meshes still fit one request. */
const MOST_INLINE_BYTES = 2 ** 19;

/** A welded mesh, in the forms that are drawn and picked. */
export interface Polygons {
  /** Each face is a fan of its triangles. */
  surface: Surface;
  /** The face that each triangle belongs to. */
  faceOf: Uint32Array;
  /** The sides of every face in turn. */
  sides: Lines;
  /** Where each face's sides start, and where the last one's end. */
  starts: Uint32Array;
}

export function readPolygons(mesh: Mesh | undefined): Polygons {
  const positions =
    mesh?.positions?.type === ElementType.FLOAT64
      ? Float32Array.from(readFloat64(mesh.positions))
      : readFloat32(mesh?.positions);
  const corners = readUint32(mesh?.corners);
  const sizes = mesh?.faceSizes
    ? readUint32(mesh.faceSizes)
    : new Uint32Array(corners.length / 3).fill(3);
  const faceOf = new Uint32Array(corners.length - 2 * sizes.length);
  const triangles = new Uint32Array(3 * faceOf.length);
  const ends = new Uint32Array(2 * corners.length);
  const starts = new Uint32Array(sizes.length + 1);
  for (let face = 0, triangle = 0; face < sizes.length; face++) {
    const first = starts[face]!;
    const end = (starts[face + 1] = first + sizes[face]!);
    for (let at = first; at < end; at++) {
      ends[2 * at] = corners[at]!;
      ends[2 * at + 1] = corners[at + 1 < end ? at + 1 : first]!;
      if (at < first + 2) continue;
      triangles[3 * triangle] = corners[first]!;
      triangles[3 * triangle + 1] = corners[at - 1]!;
      triangles[3 * triangle + 2] = corners[at]!;
      faceOf[triangle++] = face;
    }
  }
  return {
    surface: weldedSurface(positions, triangles),
    faceOf,
    sides: { positions, ends },
    starts,
  };
}

export function weldedSurface(
  positions: Float32Array,
  triangles: Uint32Array,
  colors = new Uint8Array(),
): Surface {
  const none = new Uint32Array();
  const topology = { id: 0n, triangles, colors, featureEdges: none, sourceVertices: none };
  return { positions, topology: { ...topology, faceted: true }, preview: false };
}

/** Names a mesh's positions and faces in calls, whatever their size. */
export async function meshRef(api: Api, mesh: Partial<Mesh> | undefined, signal?: AbortSignal) {
  const send = async (array: WireArray | undefined) => {
    if (!array || array.data.length <= MOST_INLINE_BYTES) return array;
    const uploadId = await upload(api, new Blob([array.data.slice()]), { signal });
    return { ...array, uploadId, data: new Uint8Array() };
  };
  const value = {
    positions: await send(mesh?.positions),
    corners: await send(mesh?.corners),
    faceSizes: await send(mesh?.faceSizes),
  };
  return { source: { case: 'mesh', value } } as const;
}
