import { extensionOf } from './paths';

export type FileKind = 'program' | 'mesh' | 'drawing' | 'session';

const FORMATS: [FileKind, string[]][] = [
  ['program', ['scad']],
  ['mesh', ['obj', 'stl', 'ply', 'off', 'gltf', 'glb', '3mf']],
  ['drawing', ['svg', 'dxf']],
  ['session', ['pliant']],
];

export const WHAT_OPENS =
  'Pliant opens OpenSCAD programs (.scad), meshes (OBJ, STL, PLY, OFF, glTF, GLB, 3MF), rigged characters (glTF, GLB), drawings (SVG, DXF), outlines (CSV) and exported sessions (.pliant).';

/** What the curve editor reads, as a file picker takes it. */
export const CURVE_FILES = '.svg,.csv,.tsv,.txt,.dat,.xy';

export function isCurveFile(path: string): boolean {
  return CURVE_FILES.split(',').includes(`.${extensionOf(path)}`);
}

/** Whether a file can be nothing but a list of points. */
export function isPointList(path: string): boolean {
  return ['csv', 'tsv', 'xy'].includes(extensionOf(path));
}

/** `format` is an extension in lower case. */
export function kindOfFormat(format: string): FileKind | undefined {
  return FORMATS.find(([, formats]) => formats.includes(format))?.[0];
}

/** Nothing for a file that is no shape by itself, such as a font. */
export function kindOfFile(path: string): FileKind | undefined {
  return kindOfFormat(extensionOf(path));
}
