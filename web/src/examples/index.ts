import type { MessageInitShape } from '@bufbuild/protobuf';
import { Code, ConnectError } from '@connectrpc/connect';
import type { InlineShapeSchema } from '../gen/pliant/v1/shape_pb';
import { baseName, withoutExtension } from '../state/paths';
import { encodeSource } from '../state/source_text';
import { cactusOff } from './cactus';

// corner-touch.scad is a trial for the booleans, with little to drag.
const programs = import.meta.glob<string>(['../../../examples/*.scad', '!**/corner-touch.scad'], {
  query: '?raw',
  import: 'default',
  eager: true,
});
const rigs = import.meta.glob<string>('../../../examples/*.glb', {
  query: '?url',
  import: 'default',
  eager: true,
});

export interface Example {
  title: string;
  load: () => Promise<MessageInitShape<typeof InlineShapeSchema>>;
  yUp: boolean;
}

function example(
  path: string,
  read: () => Uint8Array | Promise<Uint8Array>,
  smoothing?: { levels: number },
): Example {
  const name = baseName(path);
  const words = withoutExtension(name).replace(/[-_]/g, ' ');
  return {
    title: words.charAt(0).toUpperCase() + words.slice(1),
    load: async () => ({ file: { name, content: await read() }, smoothing }),
    yUp: path in rigs,
  };
}

async function fetchBytes(url: string): Promise<Uint8Array> {
  const response = await fetch(url).catch(() => undefined);
  if (!response?.ok) throw new ConnectError('The server did not send it.', Code.Unavailable);
  return new Uint8Array(await response.arrayBuffer());
}

export const EXAMPLES: Example[] = [
  ...Object.entries(programs).map(([path, text]) => example(path, () => encodeSource(text))),
  example('cactus.off', () => encodeSource(cactusOff()), { levels: 3 }),
  ...Object.entries(rigs).map(([path, url]) => example(path, () => fetchBytes(url))),
];
