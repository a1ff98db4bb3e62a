import type { MessageInitShape } from '@bufbuild/protobuf';
import type { InlineShapeSchema } from '../gen/pliant/v1/shape_pb';
import { encodeSource } from '../state/source_text';
import { armGltf } from './arm';
import { cactusOff } from './cactus';

// corner-touch.scad is a trial for the booleans, with little to drag.
const programs = import.meta.glob<string>(['../../../examples/*.scad', '!**/corner-touch.scad'], {
  query: '?raw',
  import: 'default',
  eager: true,
});

export interface Example {
  title: string;
  shape: MessageInitShape<typeof InlineShapeSchema>;
  yUp?: boolean;
}

function example(name: string, text: string): Example {
  const words = name.replace(/\.\w+$/, '').replace(/[-_]/g, ' ');
  const shape = { file: { name, content: encodeSource(text) } };
  return { title: words.charAt(0).toUpperCase() + words.slice(1), shape };
}

const cactus = example('cactus.off', cactusOff());

export const EXAMPLES: Example[] = [
  ...Object.entries(programs).map(([path, text]) =>
    example(path.slice(path.lastIndexOf('/') + 1), text),
  ),
  { ...cactus, shape: { file: cactus.shape.file, smoothing: { levels: 3 } } },
  { ...example('rigged-arm.gltf', armGltf()), yUp: true },
];
