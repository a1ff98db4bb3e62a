import type { MessageInitShape } from '@bufbuild/protobuf';
import { computed, signal } from '@preact/signals-core';
import { hinted } from '../api/call';
import type { Api } from '../api/clients';
import { CurveDragCalls, type CurveEditInit } from '../api/curve_drag';
import type { LocalFile } from '../api/transfer';
import type { SetCurvePinsRequestSchema } from '../gen/pliant/v1/session_curve_service_pb';
import type { Attachments } from './attachments';
import { programFor, type Solid } from './curve_programs';
import type { Curves } from './curves';
import type { Edits } from './edits';
import type { Notices } from './notices';
import type { Opener } from './opener';
import { baseName, withoutExtension } from './paths';
import { encodeSource } from './source_text';
import type { Workspace } from './workspace';

type PinChanges = Pick<
  MessageInitShape<typeof SetCurvePinsRequestSchema>,
  'add' | 'remove' | 'removeAll'
>;

interface Parts {
  api: Api;
  workspace: Workspace;
  curves: Curves;
  edits: Edits;
  notices: Notices;
  attachments: Attachments;
  opener: Opener;
}

/** A drag of the curve, by the pointer or by a slider. */
export interface CurveGesture {
  move(edit: CurveEditInit): void;
  finish(): void;
  cancel(): void;
}

const changing = () => hinted({ title: 'Changing the curve' });

/** Changes the curve on show. Failures become notices, so nothing here rejects. */
export class CurveEdits {
  /** This tab's drag, until it is let go. */
  readonly held = signal<CurveGesture | undefined>(undefined);
  /** Why its last move was refused. */
  readonly refusal = signal('');
  /** Counts the files that were imported, which may lie anywhere in the plane. */
  readonly imports = signal(0);
  private readonly ownDrags = signal<readonly string[]>([]);
  /** The user who is dragging the curve in another tab. */
  readonly holder = computed(() => {
    const drag = this.parts.curves.drag.value;
    const own = !drag || this.held.value || this.ownDrags.value.includes(drag.id);
    return own ? undefined : drag.user;
  });

  constructor(private readonly parts: Parts) {}

  /** Opens the editor on a new session, which is temporary until it has a curve. */
  async start(file?: LocalFile): Promise<void> {
    const { api, opener, workspace, curves, notices } = this.parts;
    try {
      const name = file ? withoutExtension(baseName(file.path)) : 'Outline';
      const { session } = await api.sessions.createSession({ name, temporary: true });
      opener.openSession(session?.id);
      workspace.accept(session);
      curves.wanted.value = true;
    } catch (thrown) {
      return notices.report(thrown);
    }
    if (file) await this.import([file]);
  }

  async import(files: LocalFile[]): Promise<void> {
    const { attachments, notices, curves } = this.parts;
    const curve = curves.ref();
    try {
      await attachments.upload(files);
    } catch (thrown) {
      return notices.report(thrown);
    }
    for (const { path, uploadId } of files) {
      if (await this.add({ name: baseName(path), uploadId }, undefined, curve))
        this.imports.value++;
    }
  }

  /** Adds a file's outlines to the curve, and tells whether it did. */
  async add(
    file: { name: string; content?: Uint8Array; uploadId?: string },
    usualTolerance?: number,
    curve = this.parts.curves.ref(),
  ): Promise<boolean> {
    const { api, curves, edits, notices, opener, workspace } = this.parts;
    const { family, tolerance } = curves.settings;
    const value = { file, family: family.peek(), tolerance: tolerance.peek() ?? usualTolerance };
    let added = false;
    await edits.attempt(async () => {
      const append = workspace.session.peek()?.files.some((f) => f.path === `${curve.name}.curve`);
      const response = await api.sessionCurves.putCurve(
        { curve, source: { source: { case: 'file', value } }, append },
        hinted({ title: 'Fitting the outline' }),
      );
      added = true;
      curves.chosenOutline.value = append ? (response.measures?.outlines.length ?? 1) - 1 : 0;
      const warnings = response.diagnostics.map(({ message }) => message);
      if (warnings.length > 0) notices.warn(warnings.join('\n'));
      await opener.keep(response.session?.info);
      return response;
    });
    return added;
  }

  /** Doubles the control points of every outline, and leaves their shapes. */
  refine(): Promise<void> {
    const { api, curves, edits } = this.parts;
    const curve = curves.ref();
    const source = { source: { case: 'sessionCurve', value: curve } } as const;
    return edits.attempt(() =>
      api.sessionCurves.putCurve({ curve, source, extraLevels: 1 }, changing()),
    );
  }

  /** No outlines stands for all. */
  remove(outlines: number[]): Promise<void> {
    const { api, curves, edits } = this.parts;
    const curve = curves.ref();
    return edits.attempt(() => api.sessionCurves.removeCurve({ curve, outlines }, changing()));
  }

  setPins(changes: PinChanges): Promise<void> {
    const { api, curves, edits } = this.parts;
    const { add, remove, removeAll } = changes;
    const request = { curve: curves.ref(), add, remove, removeAll };
    return edits.attempt(() => api.sessionCurves.setCurvePins(request, changing()));
  }

  /** Edits the active outline at once. */
  change(edit: CurveEditInit): Promise<void> {
    const { api, curves, edits } = this.parts;
    const request = { curve: curves.ref(), edit: { ...this.context(), ...edit } };
    return edits.attempt(() => api.sessionCurves.changeCurve(request, changing()));
  }

  /** Starts a drag of the active outline. */
  drag(): CurveGesture {
    const { api, curves, edits, workspace, notices } = this.parts;
    const context = this.context();
    let problem = '';
    const calls = new CurveDragCalls(api, {
      curve: curves.ref(),
      session: () => workspace.session.peek(),
      began: (id) => (this.ownDrags.value = [...this.ownDrags.peek().slice(-3), id]),
      answered: (answer) => {
        problem = answer;
        if (this.held.peek() === gesture) this.refusal.value = answer;
      },
    });
    let cancelled = false;
    const release = () => {
      if (this.held.peek() !== gesture) return;
      this.held.value = undefined;
      this.refusal.value = '';
    };
    const gesture: CurveGesture = {
      move: (edit) => calls.move({ ...context, ...edit }),
      finish: () => {
        calls.end('commit');
        release();
      },
      cancel: () => {
        cancelled = true;
        calls.end('cancel');
        release();
      },
    };
    this.held.peek()?.cancel();
    this.held.value = gesture;
    const run = async () => {
      const response = await calls.run();
      if (problem && !cancelled) notices.warn(problem);
      return response;
    };
    void edits.attempt(run).then(release);
    return gesture;
  }

  /** Makes the session's shape a program that reads the curve. */
  makeSolid(solid: Solid): Promise<void> {
    const { api, curves, edits, workspace } = this.parts;
    const source = programFor(solid, curves.name.peek(), curves.measures.peek()?.bounds);
    const shape = { file: { name: 'shape.scad', content: encodeSource(source) } };
    const object = workspace.objectRef();
    return edits.attempt(() => api.sessions.putShape({ object, shape }));
  }

  private context(): CurveEditInit {
    const { active, outlines, settings, pinnedControls } = this.parts.curves;
    const outline = outlines.peek()[active.peek()];
    return {
      outline: active.peek(),
      level: outline && settings.levelOf(outline),
      pinnedControls: [...(pinnedControls.peek().get(active.peek()) ?? [])],
      correction: settings.correction(),
    };
  }
}
