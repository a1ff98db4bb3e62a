import { computed, effect, signal, untracked } from '@preact/signals-core';
import { readFloat32 } from '../api/arrays';
import { wholeResponse } from '../api/chunks';
import type { Api } from '../api/clients';
import { describeFailure } from '../api/failure';
import { LatestCall } from '../api/latest';
import { GetRigWeightsResponseSchema } from '../gen/pliant/v1/rig_service_pb';
import type { Edits } from './edits';
import type { Joints } from './joints';
import type { Notices } from './notices';
import type { BrushStroke, Easel } from './painting';
import type { Settings } from './settings';
import type { Workspace } from './workspace';

/** The weights of the open rig's correction, for as long as they are on show. */
export class RigWeights {
  readonly easel = signal<Easel | undefined>(undefined);
  readonly problem = signal('');

  constructor(
    private readonly api: Api,
    private readonly workspace: Workspace,
    private readonly edits: Edits,
    private readonly notices: Notices,
    joints: Joints,
    settings: Settings,
  ) {
    const fetch = new LatestCall<string>((joint, dropped) => this.load(joint, dropped));
    const shownIn = computed(
      () =>
        workspace.rig.value &&
        workspace.built.value &&
        settings.showWeights.value &&
        workspace.sessionId.value,
    );
    shownIn.subscribe(() => {
      fetch.drop();
      this.easel.value = undefined;
      this.problem.value = '';
    });
    // A pose does not change them.
    const inputs = computed(() => {
      const values = ['effect', 'subdivision'].map(
        (name) => workspace.parameters.value.get(name)?.value?.kind.value,
      );
      const topology = String(workspace.surface.value?.topology.id);
      return JSON.stringify([values, topology, workspace.filesOutline.value]);
    });
    effect(() => {
      if (!shownIn.value) return;
      const joint = joints.chosen.value;
      void [inputs.value, workspace.connection.value];
      untracked(() => fetch.request(joint));
    });
  }

  clearPaint(): Promise<void> {
    const object = this.workspace.objectRef();
    return this.edits.attempt(() => this.api.rigs.editRig({ object, clearStrokes: true }));
  }

  private async load(joint: string, dropped: AbortSignal): Promise<void> {
    const object = this.workspace.objectRef();
    const keep = (strokes: BrushStroke[]) =>
      this.edits
        .enqueue(() => this.api.rigs.editRig({ object, strokes }))
        .then(
          () => true,
          (thrown) => (this.notices.report(thrown), false),
        );
    try {
      const response = await wholeResponse(
        GetRigWeightsResponseSchema,
        this.api.rigs.getRigWeights({ shape: this.workspace.shapeRef(), joint }),
      );
      if (dropped.aborted) return;
      this.problem.value = '';
      this.easel.value = {
        rest: readFloat32(response.restPositions),
        weights: readFloat32(response.weights),
        painted: readFloat32(response.painted),
        keep,
      };
    } catch (thrown) {
      if (dropped.aborted) return;
      this.problem.value = describeFailure(thrown).message;
      this.easel.value = undefined;
    }
  }
}
