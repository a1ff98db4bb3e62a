import type { Frame } from '../gen/pliant/v1/shape_pb';
import { readFloat32, readUint32, readUint8 } from './arrays';

export interface Topology {
  id: bigint;
  triangles: Uint32Array;
  featureEdges: Uint32Array;
  /** sRGB and opacity of each vertex. Empty when the program gives no colour. */
  colors: Uint8Array;
  /** The welded vertex that each one stands for. Empty for a program, and if they are the same. */
  sourceVertices: Uint32Array;
  /** Whether each triangle is shaded flat, as vertices are not split at sharp edges. */
  faceted?: boolean;
}

/** Straight lines. `ends` holds two indices of positions for each. */
export interface Lines {
  positions: Float32Array;
  ends: Uint32Array;
}

/** A frame as typed arrays, always with its topology. */
export interface Surface {
  positions: Float32Array;
  topology: Topology;
  preview: boolean;
}

/** Unpacks a frame. One that comes without its topology shares `known`, which must be that one. */
export function readSurface(frame: Frame, known?: Topology): Surface {
  const topology = frame.topology
    ? {
        id: frame.topologyId,
        triangles: readUint32(frame.topology.triangles),
        featureEdges: readUint32(frame.topology.featureEdges),
        colors: readUint8(frame.topology.colors),
        sourceVertices: readUint32(frame.topology.sourceVertices),
      }
    : known;
  if (topology?.id !== frame.topologyId) throw new Error('A frame came without its topology.');
  return { positions: readFloat32(frame.positions), topology, preview: frame.preview };
}
