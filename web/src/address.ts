import type { App } from './state/app';

/** Keeps the session's id in the address, so that a reload, Back or a second tab joins it. */
export function followAddress({ workspace, settings }: App): void {
  const addressed = () => new URLSearchParams(location.search).get('session') || undefined;
  workspace.join(addressed());
  addEventListener('popstate', () => {
    workspace.join(addressed());
    settings.showGallery.value = false;
  });
  workspace.sessionId.subscribe((session) => {
    if (session === undefined || session === addressed()) return;
    history.pushState(null, '', `?${new URLSearchParams({ session }).toString()}`);
  });
}
