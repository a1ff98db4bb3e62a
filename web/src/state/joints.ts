import { create, type MessageInitShape } from '@bufbuild/protobuf';
import { computed, signal } from '@preact/signals-core';
import type { Api } from '../api/clients';
import { JointSettingsSchema, RigSettingsSchema } from '../gen/pliant/v1/rig_pb';
import type { JointSettings, RigSettings } from '../gen/pliant/v1/rig_pb';
import type { Edits } from './edits';
import { Staged } from './staged';
import type { Workspace } from './workspace';

export type JointPatch = Omit<MessageInitShape<typeof JointSettingsSchema>, '$typeName'>;

/** The settings that an effect stands for, all unset. */
export const AS_THE_EFFECT: JointPatch = {
  ...{ shares: undefined, falloff: undefined, boneDistance: undefined },
  ...{ profile: undefined, spread: undefined, offset: undefined },
};

const NO_SETTINGS = create(RigSettingsSchema);

function settingsOf({ all, joints }: RigSettings, joint: string): JointSettings | undefined {
  return joint ? new Map(Object.entries(joints)).get(joint) : all;
}

/** The settings of the open rig's joints, and the one that this tab is looking at. */
export class Joints {
  /** A joint's name, or empty for all of them. */
  readonly wanted = signal('');
  /** Its index in the rig, or -1 for all. */
  readonly index = computed(
    () => this.workspace.rig.value?.joints.findIndex((j) => j.name === this.wanted.value) ?? -1,
  );
  readonly chosen = computed(() => (this.index.value < 0 ? '' : this.wanted.value));

  private readonly staged = new Staged(() => this.workspace.rig.value?.settings ?? NO_SETTINGS);
  /** What is set for the chosen joint itself. */
  readonly own = computed(() => settingsOf(this.staged.shown.value, this.chosen.value));
  readonly effect = computed(
    () =>
      this.own.value?.effect ??
      this.staged.shown.value.all?.effect ??
      String(this.workspace.parameters.value.get('effect')?.value?.kind.value ?? ''),
  );

  constructor(
    private readonly api: Api,
    private readonly workspace: Workspace,
    private readonly edits: Edits,
  ) {
    workspace.sessionId.subscribe(() => {
      this.staged.forget();
      this.wanted.value = '';
    });
  }

  /** What holds for the chosen joint: its own setting, or that of all joints, or the effect's. */
  get<K extends keyof JointSettings>(key: K): JointSettings[K] | undefined {
    const effects = new Map(Object.entries(this.workspace.rig.value?.effects ?? {}));
    const layers = [this.own.value, this.staged.shown.value.all, effects.get(this.effect.value)];
    return layers.find((layer) => layer?.[key] !== undefined)?.[key];
  }

  /** One edit of the chosen joint. An undefined value unsets a setting. */
  change(patch: JointPatch): Promise<void> {
    const joint = this.chosen.peek();
    const object = this.workspace.objectRef();
    const latest = this.workspace.follow();
    const changed = (settings: RigSettings) =>
      create(JointSettingsSchema, {
        ...settingsOf(settings, joint),
        ...patch,
        $typeName: undefined,
      });
    const sent = this.edits.attempt(() => {
      const settings = changed(latest()?.rig?.settings ?? NO_SETTINGS);
      const changes = joint ? { joints: { [joint]: settings } } : { all: settings };
      return this.api.rigs.editRig({ object, ...changes });
    });
    return this.staged.stage(
      (settings) =>
        joint
          ? { ...settings, joints: { ...settings.joints, [joint]: changed(settings) } }
          : { ...settings, all: changed(settings) },
      sent,
    );
  }

  /** For a single joint, the effect replaces what was tuned by hand. */
  chooseEffect(effect: string): Promise<void> {
    if (this.chosen.peek() || this.own.peek()?.effect) {
      return this.change({ ...AS_THE_EFFECT, effect });
    }
    return this.edits.setParameters({
      values: { effect: { kind: { case: 'text', value: effect } } },
    });
  }
}
