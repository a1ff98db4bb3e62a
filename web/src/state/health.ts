import { Orientation, type Measures } from '../gen/pliant/v1/geometry_pb';
import type { RepairReport } from '../gen/pliant/v1/mesh_service_pb';
import { formatCount, formatMeasure } from '../ui/numbers';

/** One line of a surface's health, in words. */
export interface Finding {
  term: string;
  value: string;
  /** What the term means. */
  about: string;
  /** The fault in a few words, if this is one. */
  fault?: string;
}

const ORIENTATIONS: Record<Orientation, [value: string, fault?: string]> = {
  [Orientation.UNSPECIFIED]: ['Unknown'],
  [Orientation.OUTWARD]: ['Outward'],
  [Orientation.INWARD]: ['Inward', 'inside out'],
  [Orientation.CONSISTENT]: ['Consistent'],
  [Orientation.MIXED]: ['Mixed', 'some faces point the wrong way'],
  [Orientation.NON_ORIENTABLE]: ['One-sided', 'cannot be oriented'],
};

/** All of the health, or nothing for a shape without faces. */
export function findingsOf(measures: Measures | undefined): Finding[] {
  const health = measures?.faces ? measures.health : undefined;
  if (!health) return [];
  const fact = (term: string, count: number | undefined, about: string): Finding => ({
    term,
    value: count === undefined ? 'Not defined' : formatMeasure(count),
    about,
  });
  const flaw = (term: string, count: number, one: string, about: string): Finding => ({
    ...fact(term, count, about),
    fault: count > 0 ? formatCount(count, one, term.toLowerCase()) : undefined,
  });
  const [value, fault] = ORIENTATIONS[health.orientation] ?? ['Unknown'];
  const rims = 'Closed chains of boundary edges';
  const boundary = 'Edges that have one face';
  return [
    // A 2D shape is meant to have a boundary.
    ...(measures?.dimension === 2
      ? [
          fact('Outlines', health.holes, rims),
          fact('Boundary edges', health.boundaryEdges, boundary),
        ]
      : [
          flaw('Holes', health.holes, 'hole', rims),
          flaw('Boundary edges', health.boundaryEdges, 'boundary edge', boundary),
        ]),
    { term: 'Orientation', value, fault, about: 'Which way the faces point' },
    flaw(
      'Misoriented edges',
      health.misorientedEdges,
      'misoriented edge',
      'Edges whose two faces disagree on which side is outside',
    ),
    flaw(
      'Non-manifold edges',
      health.nonManifoldEdges,
      'non-manifold edge',
      'Edges that have more than two faces',
    ),
    flaw(
      'Non-manifold vertices',
      health.nonManifoldVertices,
      'non-manifold vertex',
      'Vertices where parts touch without sharing an edge',
    ),
    flaw(
      'Degenerate faces',
      health.degenerateFaces,
      'degenerate face',
      'Faces that have no area, or that repeat a vertex',
    ),
    flaw(
      'Unused vertices',
      health.unusedVertices,
      'unused vertex',
      'Vertices that belong to no face',
    ),
    fact('Components', health.components, 'Groups of faces that are joined'),
    fact('Genus', health.genus, 'The number of handles. Only a manifold with two sides has one'),
  ];
}

export function faultsOf(measures: Measures | undefined): string[] {
  return findingsOf(measures).flatMap(({ fault }) => fault ?? []);
}

/** What a repair did, a sentence for each kind of change. Empty if it changed nothing. */
export function changesIn(report: RepairReport): string[] {
  const vertices = (count: number, kind = '') =>
    formatCount(count, `${kind}vertex`, `${kind}vertices`);
  const { weldedVertices, removedVertices, removedFaces, flippedFaces, filledHoles } = report;
  return [
    weldedVertices && `Welded ${vertices(weldedVertices)}`,
    removedVertices && `Removed ${vertices(removedVertices, 'unused ')}`,
    removedFaces && `Removed ${formatCount(removedFaces, 'collapsed or doubled face')}`,
    flippedFaces && `Turned ${formatCount(flippedFaces, 'face')} over`,
    filledHoles &&
      `Filled ${formatCount(filledHoles, 'hole')} with ${formatCount(report.addedFaces, 'triangle')}`,
  ].filter((change) => typeof change === 'string');
}
