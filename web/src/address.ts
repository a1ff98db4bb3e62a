import type { App } from './state/app';

/** The address of a session, or of the start page. It never holds a token. */
export function addressOf(session: string | undefined): string {
  const address = new URL(location.pathname, location.origin);
  if (session !== undefined) address.searchParams.set('session', session);
  return address.href;
}

/** Keeps the session's id in the address, so that a reload, Back or a second tab joins it. */
export function followAddress({ workspace, opener }: App): void {
  const addressed = () => new URLSearchParams(location.search).get('session') || undefined;
  workspace.join(addressed());
  addEventListener('popstate', () => opener.openSession(addressed()));
  workspace.sessionId.subscribe((session) => {
    if (session !== addressed()) history.pushState(null, '', addressOf(session));
  });
}
