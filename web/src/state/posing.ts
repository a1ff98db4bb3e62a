import { batch, computed, effect, signal, untracked } from '@preact/signals-core';
import { readFloat32 } from '../api/arrays';
import { hinted } from '../api/call';
import { wholeResponse } from '../api/chunks';
import type { Api } from '../api/clients';
import { LatestCall } from '../api/latest';
import type { Pose } from '../api/live_parts';
import { readSurface, type Surface } from '../api/surface';
import { PoseRigResponseSchema } from '../gen/pliant/v1/rig_service_pb';
import type { Value } from '../gen/pliant/v1/shape_pb';
import type { Edits } from './edits';
import type { Notices } from './notices';
import type { Workspace } from './workspace';

/** The parameters of a rig that have controls of their own. */
export const RIG_SWITCHES = ['animation', 'time', 'correct_volume', 'effect'];
export const NO_ANIMATION = 'none';

interface Moment {
  animation: string;
  time: number;
}

type Values = Record<string, { kind: Value['kind'] }>;

/**
 * Plays a rig's animations, and compares it with and without its correction. Both happen in this
 * tab alone. Where an editor stops is an edit.
 */
export class Posing {
  readonly playing = signal(false);
  /** Whether the rig is shown with its correction the other way. */
  readonly comparing = signal(false);
  /** What this tab shows in place of the session's pose. */
  readonly preview = signal<(Pose & { surface: Surface }) | undefined>(undefined);

  private readonly own = signal<Moment | undefined>(undefined);
  private readonly storedAnimation = computed(() => String(this.stored('animation') ?? ''));
  private readonly storedTime = computed(() => Number(this.stored('time') ?? 0));
  readonly animation = computed(() => this.own.value?.animation ?? this.storedAnimation.value);
  readonly time = computed(() => this.own.value?.time ?? this.storedTime.value);
  /** Undefined while no animation is chosen. */
  readonly duration = computed(
    () =>
      this.workspace.rig.value?.animations.find(({ name }) => name === this.animation.value)
        ?.duration,
  );
  readonly corrected = computed(() => this.stored('correct_volume') !== false);
  readonly pose = computed(() => this.preview.value ?? this.workspace.live.value?.pose);

  private settled?: Moment;
  private readonly fetch = new LatestCall<Values>((values, dropped) => this.load(values, dropped));

  constructor(
    private readonly api: Api,
    private readonly workspace: Workspace,
    private readonly edits: Edits,
    private readonly notices: Notices,
  ) {
    computed(() => workspace.rig.value && workspace.sessionId.value).subscribe(() => this.stop());
    // A viewer's own moment lasts until an editor chooses one.
    computed(() => `${this.storedAnimation.value} ${this.storedTime.value}`).subscribe(() => {
      if (!this.playing.peek() && !workspace.mayEdit.peek()) this.own.value = undefined;
    });
    effect(() => {
      if (!workspace.built.value || !(this.own.value || this.comparing.value)) {
        this.fetch.drop();
        this.preview.value = undefined;
        return;
      }
      const values: Values = {};
      void workspace.revision.value;
      for (const [name, value] of workspace.live.value?.draggedValues ?? []) {
        values[name] = { kind: { case: 'number', value } };
      }
      if (this.comparing.value) {
        values.correct_volume = { kind: { case: 'flag', value: !this.corrected.value } };
      }
      untracked(() => this.fetch.request({ ...values, ...this.ownValues() }));
    });
  }

  /** The values at which this tab differs from the session, the comparison apart. */
  ownValues(): Values {
    const own = this.own.peek();
    if (!own) return {};
    return {
      animation: { kind: { case: 'text', value: own.animation } },
      time: { kind: { case: 'number', value: own.time } },
    };
  }

  play(): void {
    const first = this.workspace.rig.peek()?.animations[0]?.name;
    const animation = this.duration.peek() === undefined ? first : this.animation.peek();
    if (animation === undefined) return;
    batch(() => {
      this.own.value = { animation, time: this.time.peek() };
      this.playing.value = true;
    });
  }

  advance(seconds: number): void {
    const duration = this.duration.peek();
    this.seek(duration ? (this.time.peek() + seconds) % duration : 0);
  }

  /** Shows a time, until `settle`. */
  seek(time: number): void {
    this.own.value = { animation: this.animation.peek(), time };
  }

  choose(animation: string): void {
    this.own.value = { animation, time: 0 };
    if (!this.playing.peek() || animation === NO_ANIMATION) void this.settle();
  }

  /** Stops at the moment on show, and gives it to the session if this user may. */
  async settle(): Promise<void> {
    this.playing.value = false;
    const own = this.own.peek();
    if (!own || own === this.settled || !this.workspace.editable.peek()) return;
    this.settled = own;
    if (own.animation !== this.storedAnimation.peek() || own.time !== this.storedTime.peek()) {
      await this.edits.setParameters({ values: this.ownValues() });
    }
    if (this.own.peek() === own) this.own.value = undefined;
  }

  private stop(): void {
    batch(() => {
      this.playing.value = this.comparing.value = false;
      this.own.value = undefined;
    });
  }

  private stored(name: string) {
    return this.workspace.parameters.value.get(name)?.value?.kind.value;
  }

  private async load(values: Values, dropped: AbortSignal): Promise<void> {
    const known = (this.preview.peek()?.surface ?? this.workspace.surface.peek())?.topology;
    const shape = this.workspace.shapeRef();
    const request = { shape, values, includeFrame: true, knownTopologyId: known?.id };
    try {
      const { frame, jointPositions, volumes } = await wholeResponse(
        PoseRigResponseSchema,
        this.api.rigs.poseRig(request, hinted({ title: false }, dropped)),
      );
      if (dropped.aborted || !frame) return;
      const surface = readSurface(frame, known);
      this.preview.value = { surface, joints: readFloat32(jointPositions), volumes };
    } catch (thrown) {
      if (dropped.aborted) return;
      this.stop();
      this.notices.report(thrown);
    }
  }
}
