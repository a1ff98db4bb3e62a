import type { Api } from '../api/clients';
import { Draft, type UnsentText } from './draft';
import { Edits } from './edits';
import { Notices } from './notices';
import { Opener, type LastKnown } from './opener';
import { Pointing } from './pointing';
import { Settings } from './settings';
import { Shelf, type TextStorage } from './shelf';
import { Workspace } from './workspace';

/** All of the page's state. Panels and tools share this, and know nothing of each other. */
export type App = ReturnType<typeof createApp>;

export function createApp(api: Api, storage: Record<'tab' | 'browser', () => TextStorage>) {
  const notices = new Notices();
  const settings = new Settings();
  const pointing = new Pointing();
  const workspace = new Workspace(api);
  const edits = new Edits(api, workspace, notices);
  const drafts = new Shelf<UnsentText>(storage.tab, 'pliant.drafts');
  const draft = new Draft(api, workspace, edits, drafts);
  const sessions = new Shelf<LastKnown>(storage.browser, 'pliant.sessions');
  const opener = new Opener(api, workspace, draft, settings, notices, sessions);
  return { api, notices, settings, pointing, workspace, edits, draft, opener };
}
