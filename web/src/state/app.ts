import { effect, untracked } from '@preact/signals-core';
import { connect, type Api } from '../api/clients';
import { Attachments } from './attachments';
import { Connectivity } from './connectivity';
import { CurveEdits } from './curve_edits';
import { Curves } from './curves';
import { Draft, type UnsentText } from './draft';
import { Edits } from './edits';
import { Identity } from './identity';
import { Jobs } from './jobs';
import { Joints } from './joints';
import { Library } from './library';
import { Notices } from './notices';
import { Opener } from './opener';
import { Painting } from './painting';
import { People } from './people';
import { Pointing } from './pointing';
import { Posing } from './posing';
import { Presets } from './presets';
import { Repairs } from './repairs';
import { RigWeights } from './rig_weights';
import { Settings } from './settings';
import { Shelf, type TextStorage } from './shelf';
import { createSight } from './sight';
import { Smoothing } from './smoothing';
import { Workspace } from './workspace';

/** All of the page's state. Panels and tools share this, and know nothing of each other. */
export type App = ReturnType<typeof createApp>;

export function createApp(baseUrl: string, storage: Record<'tab' | 'browser', () => TextStorage>) {
  const jobs = new Jobs();
  const api: Api = connect(baseUrl, {
    credentials: () => identity.credentials(),
    refused: (token) => identity.refused(token),
    reached: (answered) => connectivity.reached(answered),
    progressed: (call, progress) => jobs.follow(call, progress),
  });
  const notices = new Notices();
  const settings = new Settings();
  const pointing = new Pointing();
  const identity: Identity = new Identity(api, storage.browser);
  const workspace = new Workspace(api);
  const connectivity: Connectivity = new Connectivity(identity, workspace);
  const people = new People(identity, workspace);
  const edits = new Edits(api, workspace, people, notices);
  const draft = new Draft(
    api,
    workspace,
    edits,
    new Shelf<UnsentText>(storage.tab, 'pliant.drafts'),
  );
  const attachments = new Attachments(api, workspace, draft, edits, jobs, notices);
  const presets = new Presets(api, workspace, edits, attachments, notices);
  const repairs = new Repairs(api, workspace, edits);
  const opener = new Opener(api, workspace, draft, settings, notices, attachments, edits);
  const library = new Library(api, workspace, notices);
  const smoothing = new Smoothing(api, workspace, edits, notices);
  const posing = new Posing(api, workspace, edits, notices);
  const joints = new Joints(api, workspace, edits);
  const painting = new Painting();
  const rigWeights = new RigWeights(api, workspace, edits, notices, joints, settings);
  const sight = createSight({ workspace, settings, posing, joints, painting, rigWeights });
  const curves = new Curves(workspace);
  const curveEdits = new CurveEdits({
    api,
    workspace,
    curves,
    edits,
    notices,
    attachments,
    opener,
  });

  effect(() => {
    const user = identity.user.value;
    untracked(() => {
      workspace.actAs(user);
      if (user === undefined) library.clear();
    });
  });
  return {
    ...{ api, notices, settings, pointing, jobs, identity, connectivity },
    ...{ workspace, people, edits, draft, attachments, presets, repairs, opener, library },
    ...{ smoothing, posing, joints, painting, rigWeights, sight, curves, curveEdits },
  };
}
