import { signal } from '@preact/signals-core';
import type { LocalFile } from '../api/transfer';
import { Solver } from '../gen/pliant/v1/drag_service_pb';
import { FULLY_SHARP } from './smoothing';

export type ToolName = 'drag' | 'pin' | 'crease' | 'paint';

export const LARGEST_BRUSH = 120;

/** Choices that belong to this tab, not to the session. */
export class Settings {
  readonly tool = signal<ToolName>('drag');
  readonly solver = signal(Solver.TRACKING);
  /** In CSS pixels. */
  readonly brushRadius = signal(12);
  readonly keepVolume = signal(false);
  /** What the crease tool gives. */
  readonly sharpness = signal(FULLY_SHARP);
  readonly showCage = signal(true);
  readonly showSkeleton = signal(true);
  readonly showWeights = signal(false);
  readonly rigTab = signal<'pose' | 'volume'>('pose');
  /** Whether the side panel offers the operations that make a new mesh. */
  readonly showOperations = signal(false);
  readonly orthographic = signal(false);
  /** Whether a mesh or a rig is shown with its Y axis upwards. Its coordinates do not change. */
  readonly yUp = signal(false);
  readonly showRaster = signal(false);
  /** Whether the backs of faces get a colour of their own. */
  readonly showBacks = signal(false);
  readonly showSource = signal(false);
  readonly showGallery = signal(false);
  /** What takes dropped files, when they are not to be opened. */
  readonly dropTarget = signal<{ caption: string; take(files: LocalFile[]): unknown } | undefined>(
    undefined,
  );
}
