import type { RigVolumes } from '../gen/pliant/v1/rig_pb';
import type { Cage, LiveRig } from '../gen/pliant/v1/session_pb';
import { readFloat32, readUint32 } from './arrays';
import type { Lines } from './surface';

/** The cage of a smoothed mesh. Its lines are its edges. */
export interface LiveCage extends Lines {
  edgeSharpness: Float32Array;
  vertexSharpness: Float32Array;
}

export interface Pose {
  /** Where each joint is. */
  joints: Float32Array;
  /** Absent if the rig encloses nothing. */
  volumes?: Pick<RigVolumes, 'rest' | 'before' | 'after'>;
}

/** A cage that comes without its edges shares those of `known`. */
export function readCage(cage: Cage, known?: LiveCage): LiveCage {
  const positions = readFloat32(cage.positions);
  if (known && !cage.edges) return { ...known, positions };
  return {
    positions,
    ends: readUint32(cage.edges),
    edgeSharpness: readFloat32(cage.edgeSharpness),
    vertexSharpness: readFloat32(cage.vertexSharpness),
  };
}

export function readPose(rig: LiveRig): Pose {
  const { restVolume: rest, volumeBefore: before, volumeAfter: after } = rig;
  return {
    joints: readFloat32(rig.jointPositions),
    volumes: rest === 0 ? undefined : { rest, before, after },
  };
}
