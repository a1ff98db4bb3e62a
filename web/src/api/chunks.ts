import { fromBinary, type Message } from '@bufbuild/protobuf';
import type { GenMessage } from '@bufbuild/protobuf/codegenv2';
import { Code, ConnectError } from '@connectrpc/connect';
import type { Chunk } from '../gen/pliant/v1/geometry_pb';

type Splittable = Message & { chunk?: Chunk };

/** The whole messages of a stream that splits its large ones. Throws if it ends inside one. */
export async function* joinChunks<T extends Splittable>(
  schema: GenMessage<T>,
  stream: AsyncIterable<T>,
): AsyncGenerator<T> {
  let pieces: Uint8Array[] = [];
  for await (const message of stream) {
    if (!message.chunk) {
      yield message;
      continue;
    }
    pieces.push(message.chunk.data);
    if (message.chunk.last) {
      yield fromBinary(schema, concatenate(pieces));
      pieces = [];
    }
  }
  if (pieces.length > 0) throw new ConnectError('The response was cut short.', Code.DataLoss);
}

/** The one response of a call that streams only in order to split it. */
export async function wholeResponse<T extends Splittable>(
  schema: GenMessage<T>,
  stream: AsyncIterable<T>,
): Promise<T> {
  let response: T | undefined;
  // Reads to the end, because the status comes last.
  for await (const message of joinChunks(schema, stream)) response = message;
  if (!response) throw new ConnectError('The server sent no response.', Code.DataLoss);
  return response;
}

function concatenate(pieces: Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(pieces.reduce((size, piece) => size + piece.length, 0));
  let offset = 0;
  for (const piece of pieces) {
    whole.set(piece, offset);
    offset += piece.length;
  }
  return whole;
}
