import { signal, type Signal } from '@preact/signals-core';
import type { Progress } from '../api/attempt';
import type { Call } from '../api/call';
import type { TransferOptions } from '../api/transfer';
import { formatBytes } from '../ui/numbers';

/** Something slow that the user may want to follow or to stop. */
export interface Job {
  title: string;
  progress: Signal<Progress>;
  cancel?: () => void;
}

const TITLES: Record<string, string> = {
  BeginDrag: 'Starting the drag',
  DeleteSession: 'Deleting the session',
  DuplicateSession: 'Duplicating the session',
  EditRig: 'Changing the rig',
  EndDrag: 'Building the shape',
  Export: 'Writing the file',
  ExportRig: 'Writing the file',
  GetJacobianRaster: 'Drawing the Jacobian',
  GetPointJacobian: 'Finding what moves the point',
  PutShape: 'Building the shape',
  Redo: 'Redoing',
  Repair: 'Repairing the mesh',
  SavePreset: 'Changing the presets',
  SetFiles: 'Changing the files',
  SetParameters: 'Building the shape',
  SetPins: 'Changing the pins',
  SetSmoothing: 'Smoothing the mesh',
  Undo: 'Undoing',
  Watch: 'Loading the session',
};

/** The user did not ask for these, so they show only when the server has a long job for them. */
const INCIDENTAL = /^(Watch|MoveDrag|Get(?!JacobianRaster)|List)/;

/** The calls and transfers that are taking a while. */
export class Jobs {
  readonly all = signal<ReadonlyMap<object, Job>>(new Map());

  /** Takes the transport's word on a call. */
  follow(call: Call, progress: Progress | undefined): void {
    const { name } = call.method;
    const { title = TITLES[name] ?? 'Working' } = call.hints;
    if (title === false) return;
    if (!progress || (INCIDENTAL.test(name) && !progress.stage)) return this.remove(call);
    const job = this.all.peek().get(call);
    if (job) job.progress.value = progress;
    else {
      const cancel = name === 'Watch' ? undefined : () => call.cancel();
      this.add(call, { title, progress: signal(progress), cancel });
    }
  }

  /** Shows an upload or a download for as long as it takes. `size` is in bytes, if known. */
  async transfer<T>(
    title: string,
    size: number | undefined,
    run: (options: TransferOptions) => Promise<T>,
    abandoned?: AbortSignal,
  ): Promise<T> {
    const stop = new AbortController();
    const progressAt = (bytes: number): Progress =>
      size
        ? { stage: `${formatBytes(bytes)} of ${formatBytes(size)}`, fraction: bytes / size }
        : { stage: formatBytes(bytes) };
    const progress = signal(progressAt(0));
    const moved = (bytes: number) => void (progress.value = progressAt(bytes));
    this.add(stop, { title, progress, cancel: () => stop.abort() });
    try {
      return await run({ signal: AbortSignal.any([stop.signal, abandoned ?? stop.signal]), moved });
    } finally {
      this.remove(stop);
    }
  }

  private add(key: object, job: Job): void {
    this.all.value = new Map(this.all.peek()).set(key, job);
  }

  private remove(key: object): void {
    const rest = new Map(this.all.peek());
    if (rest.delete(key)) this.all.value = rest;
  }
}
