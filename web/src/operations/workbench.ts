import { batch, computed, signal, untracked, type ReadonlySignal } from '@preact/signals-core';
import { hinted } from '../api/call';
import { describeFailure } from '../api/failure';
import type { App } from '../state/app';
import { bind } from '../ui/dom';
import { outlined, type CallOptions, type Form, type Operation, type Outcome } from './operation';
import type { Workpiece } from './operation';
import { loadWorkpiece } from './workpiece';

/**
 * Keeps the answer to `ask` current, for as long as the part of the page that makes it lasts. A
 * call is cancelled when a signal that it read has changed.
 */
function answerTo<T>(title: string, ask: (call: CallOptions) => Promise<T>) {
  const [value, problem, busy] = [signal<T | undefined>(undefined), signal(''), signal(true)];
  bind(() => {
    const outdated = new AbortController();
    const settle = (answer: T | undefined, failure: string) =>
      outdated.signal.aborted ||
      batch(() => void ([value.value, problem.value, busy.value] = [answer, failure, false]));
    busy.value = true;
    ask(hinted({ title }, outdated.signal)).then(
      (answer) => settle(answer, ''),
      (thrown) => settle(undefined, describeFailure(thrown).message),
    );
    return () => outdated.abort();
  });
  return { value, problem, busy };
}

/** The open shape as an operation takes it, at each revision. */
export function workpieceFor(app: App, { takes }: Operation) {
  const { workspace } = app;
  return answerTo('Reading the shape', (call) => {
    void workspace.revision.value;
    const [value, smoothed] = [workspace.objectRef(), workspace.smoothed.peek()];
    const source = { case: takes === 'cage' && smoothed ? 'cage' : 'object', value } as const;
    return loadWorkpiece(app, { source }, call);
  });
}

/** Runs an operation's form: its preview in the viewport, its use of the pointer, and its edit. */
export function runForm(app: App, label: string, form: Form, piece: ReadonlySignal<Workpiece>) {
  const { sight, pointing, workspace, edits } = app;
  const { value: outcome, problem, busy } = answerTo<Outcome | undefined>(label, form.preview);
  const applying = signal(false);
  const marks = computed(() => form.marks?.());
  const shown = computed(() => {
    const preview = outcome.value?.sight();
    const base = preview?.surface ? { caption: 'Preview', ...preview } : outlined(piece.value);
    return { ...base, ...marks.value };
  });
  bind(() => {
    sight.standIn.value = () => shown.value;
    return () => void (sight.standIn.value = undefined);
  });
  bind(() => void (pointing.errand.value = form.errand?.()));
  bind(() => () => void (pointing.errand.value = undefined));

  /** Resolves to whether it worked. */
  const apply = async () => {
    const store = untracked(() => outcome.value?.apply);
    if (!store) return false;
    const object = workspace.objectRef();
    applying.value = true;
    try {
      await edits.enqueue(() => store({ object }, hinted({ title: label })));
      return true;
    } catch (thrown) {
      problem.value = describeFailure(thrown).message;
      return false;
    } finally {
      applying.value = false;
    }
  };
  return { outcome, problem, apply, busy: computed(() => busy.value || applying.value) };
}
