import { signal } from '@preact/signals-core';
import type { LocalFile } from '../api/transfer';
import { Solver } from '../gen/pliant/v1/drag_service_pb';

export type ToolName = 'drag' | 'pin';

export const LARGEST_BRUSH = 120;

/** Choices that belong to this tab, not to the session. */
export class Settings {
  readonly tool = signal<ToolName>('drag');
  readonly solver = signal(Solver.TRACKING);
  /** In CSS pixels. */
  readonly brushRadius = signal(12);
  readonly orthographic = signal(false);
  /** Whether a mesh is shown with its Y axis upwards. Its coordinates do not change. */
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
