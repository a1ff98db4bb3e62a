import { createClient, type Client } from '@connectrpc/connect';
import { AccessService } from '../gen/pliant/v1/access_service_pb';
import { CurveService } from '../gen/pliant/v1/curve_service_pb';
import { DragService } from '../gen/pliant/v1/drag_service_pb';
import { FileService } from '../gen/pliant/v1/file_service_pb';
import { JacobianService } from '../gen/pliant/v1/jacobian_service_pb';
import { MeshService } from '../gen/pliant/v1/mesh_service_pb';
import { PathService } from '../gen/pliant/v1/path_service_pb';
import { RigService } from '../gen/pliant/v1/rig_service_pb';
import { ServerService } from '../gen/pliant/v1/server_service_pb';
import { SessionCurveService } from '../gen/pliant/v1/session_curve_service_pb';
import { SessionService } from '../gen/pliant/v1/session_service_pb';
import { ShapeService } from '../gen/pliant/v1/shape_service_pb';
import { SubdivisionService } from '../gen/pliant/v1/subdivision_service_pb';
import { VolumeService } from '../gen/pliant/v1/volume_service_pb';
import type { ConnectOptions } from './attempt';
import { createTransport } from './transport';

export interface Api {
  access: Client<typeof AccessService>;
  curves: Client<typeof CurveService>;
  drags: Client<typeof DragService>;
  files: Client<typeof FileService>;
  jacobians: Client<typeof JacobianService>;
  meshes: Client<typeof MeshService>;
  paths: Client<typeof PathService>;
  rigs: Client<typeof RigService>;
  server: Client<typeof ServerService>;
  sessionCurves: Client<typeof SessionCurveService>;
  sessions: Client<typeof SessionService>;
  shapes: Client<typeof ShapeService>;
  subdivisions: Client<typeof SubdivisionService>;
  volumes: Client<typeof VolumeService>;
}

/** Clients of the server at `baseUrl`, over binary gRPC-web. See `createTransport` for retries. */
export function connect(baseUrl: string, options: ConnectOptions = {}): Api {
  const transport = createTransport(baseUrl, options);
  return {
    access: createClient(AccessService, transport),
    curves: createClient(CurveService, transport),
    drags: createClient(DragService, transport),
    files: createClient(FileService, transport),
    jacobians: createClient(JacobianService, transport),
    meshes: createClient(MeshService, transport),
    paths: createClient(PathService, transport),
    rigs: createClient(RigService, transport),
    server: createClient(ServerService, transport),
    sessionCurves: createClient(SessionCurveService, transport),
    sessions: createClient(SessionService, transport),
    shapes: createClient(ShapeService, transport),
    subdivisions: createClient(SubdivisionService, transport),
    volumes: createClient(VolumeService, transport),
  };
}
