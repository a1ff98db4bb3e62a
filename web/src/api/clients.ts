import { createClient, type Client } from '@connectrpc/connect';
import { createGrpcWebTransport } from '@connectrpc/connect-web';
import { DragService } from '../gen/pliant/v1/drag_service_pb';
import { JacobianService } from '../gen/pliant/v1/jacobian_service_pb';
import { ServerService } from '../gen/pliant/v1/server_service_pb';
import { SessionService } from '../gen/pliant/v1/session_service_pb';
import { ShapeService } from '../gen/pliant/v1/shape_service_pb';

export interface Api {
  drags: Client<typeof DragService>;
  jacobians: Client<typeof JacobianService>;
  server: Client<typeof ServerService>;
  sessions: Client<typeof SessionService>;
  shapes: Client<typeof ShapeService>;
}

/** Clients of the server at `baseUrl`, over binary gRPC-web. */
export function connect(baseUrl: string, fetcher?: typeof fetch): Api {
  const transport = createGrpcWebTransport({ baseUrl, useBinaryFormat: true, fetch: fetcher });
  return {
    drags: createClient(DragService, transport),
    jacobians: createClient(JacobianService, transport),
    server: createClient(ServerService, transport),
    sessions: createClient(SessionService, transport),
    shapes: createClient(ShapeService, transport),
  };
}
