import { batch, computed, effect, signal } from '@preact/signals-core';
import { readFloat64 } from '../api/arrays';
import { readOutline, type LiveOutline } from '../api/live_curves';
import { CurveSettings } from './curve_settings';
import type { Workspace } from './workspace';

const FIRST_CURVE = 'outline';

/** Control points of the level in use, as indices by outline. */
export type ControlSet = ReadonlyMap<number, ReadonlySet<number>>;

export function toggled(set: ControlSet, outline: number, index: number): ControlSet {
  const indices = new Set(set.get(outline));
  if (!indices.delete(index)) indices.add(index);
  return new Map(set).set(outline, indices);
}

/** The session's curve that the editor shows, and what is chosen on it. */
export class Curves {
  readonly settings = new CurveSettings();
  readonly wanted = signal(false);
  /** Whether the editor has taken the viewport's place. */
  readonly shown = computed(() => this.wanted.value && Boolean(this.workspace.role.value));

  /** It need not exist yet: the first outline makes it. */
  readonly chosenName = signal<string | undefined>(undefined);
  readonly names = computed(() => [...this.workspace.curves.value.keys()].sort());
  readonly name = computed(() => this.chosenName.value ?? this.names.value[0] ?? FIRST_CURVE);
  private readonly watched = computed(() => this.workspace.curves.value.get(this.name.value));
  readonly stored = computed(() => this.watched.value?.stored);
  readonly drag = computed(() => this.watched.value?.drag);

  /** The three curves of a drag that has moved, whoever makes it. */
  readonly motion = computed(() => {
    const drag = this.drag.value;
    const original = drag && this.stored.value?.outlines[drag.outline];
    if (!drag?.corrected || !drag.change || !original) return undefined;
    const { outline, level, change } = drag;
    const uncorrected = { ...original, points: readFloat64(change.uncorrectedPoints) };
    const corrected = readOutline(drag.corrected);
    return { outline, level, change, original, uncorrected, corrected };
  });
  /** As they look right now. */
  readonly outlines = computed((): LiveOutline[] => {
    const [outlines, motion] = [this.stored.value?.outlines ?? [], this.motion.value];
    return motion ? outlines.with(motion.outline, motion.corrected) : outlines;
  });
  readonly measures = computed(() => this.drag.value?.measures ?? this.stored.value?.measures);

  /** The outline that the panel is about. */
  readonly chosenOutline = signal(0);
  readonly active = computed(() =>
    Math.max(Math.min(this.chosenOutline.value, this.outlines.value.length - 1), 0),
  );
  /** They move together. All are on the active outline. */
  readonly selected = signal<ControlSet>(new Map());
  readonly pinnedControls = signal<ControlSet>(new Map());

  constructor(private readonly workspace: Workspace) {
    workspace.sessionId.subscribe(() =>
      batch(() => {
        this.wanted.value = false;
        this.chosenName.value = this.settings.level.value = undefined;
        this.settings.tab.value = 'edit';
      }),
    );
    const onlyCurves = computed(() => {
      const { session, shape, curves, sessionId } = workspace;
      return !!session.value && !shape.value && curves.value.size > 0 && sessionId.value;
    });
    effect(() => void (onlyCurves.value && (this.wanted.value = true)));
    const empty = computed(() => !this.stored.value);
    empty.subscribe((is) => (this.settings.tool.value = is ? 'draw' : 'drag'));

    // An index means another point once the level or the outlines are others.
    const numbering = computed(() => {
      const counts = this.stored.value?.outlines.map((one) => this.controlsOf(one).length);
      return JSON.stringify([workspace.sessionId.value, this.name.value, counts]);
    });
    numbering.subscribe(() => (this.selected.value = this.pinnedControls.value = new Map()));
    this.active.subscribe(() => (this.selected.value = new Map()));
  }

  controlsOf(outline: LiveOutline): Float64Array {
    return outline.levels[this.settings.levelOf(outline)]!;
  }

  /** Names the curve in calls. */
  ref(): { sessionId: string; name: string } {
    return { sessionId: this.workspace.sessionId.peek() ?? '', name: this.name.peek() };
  }
}
