import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { after, test } from 'node:test';
import {
  chromium,
  type Browser,
  type BrowserContext,
  type BrowserContextOptions,
} from 'playwright-core';
import { PATIENCE_MS } from './expect';
import { startServer, type Server, type ServerOptions } from './server';
import { Tab } from './tab';

/** A name for loopback that the browser does not trust, as on a studio's network without TLS. */
export const PLAIN_HOST = 'studio.test';

/**
 * Every profile would otherwise load the address bar's two pages, which costs more than most tests.
 * This list replaces Playwright's, so the rest of it is what the tests need of that.
 */
const DISABLED_FEATURES = [
  ...['WebUIOmniboxPopup', 'WebUIOmniboxAimPopup', 'WebUIOmniboxFullPopup'],
  ...['HttpsUpgrades', 'HttpsFirstBalancedModeAutoEnable', 'PaintHolding'],
  ...['DestroyProfileOnBrowserClose', 'AimEnabled', 'LensOverlay', 'MediaRouter'],
  ...['OptimizationHints', 'NetworkTimeServiceQuerying', 'PreconnectToSearch'],
];

const FLAGS = [
  `--disable-features=${DISABLED_FEATURES.join()}`,
  `--host-resolver-rules=MAP ${PLAIN_HOST} 127.0.0.1`,
  '--use-angle=swiftshader',
  '--enable-unsafe-swiftshader',
  '--disable-gpu-compositing',
  '--disable-gpu-rasterization',
  // Multisampling in software doubles the cost of a frame.
  '--webgl-antialiasing-mode=none',
  '--webgl-msaa-sample-count=0',
  '--disable-quic',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

function findChromium(): string {
  const onPath = (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) =>
      ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name)),
    );
  const found = process.env.CHROMIUM ?? onPath.find(existsSync);
  if (!found) throw new Error('No Chromium on PATH. Install it, or set CHROMIUM to its path.');
  return found;
}

export function launchBrowser(): Promise<Browser> {
  return chromium.launch({ executablePath: findChromium(), args: FLAGS });
}

let sharedBrowser: Promise<Browser> | undefined;
let sharedServer: Promise<Server> | undefined;
after(async () => {
  try {
    await (await sharedBrowser)?.close();
  } finally {
    await (await sharedServer)?.stop();
  }
});

interface Options extends BrowserContextOptions {
  /** Console errors that the test provokes. Any other fails it. */
  expectedErrors?: RegExp;
  /** Gives the test a server of its own. */
  server?: ServerOptions;
}

/** `newcomer` opens a blank tab in another browser profile, as another person would have. */
type Run = (tab: Tab, newcomer: () => Promise<Tab>) => Promise<void>;

/** A test in a fresh browser profile. A file's tests share one browser and one server. */
export function pageTest(name: string, run: Run, options: Options = {}) {
  test(name, async () => {
    const browser = await (sharedBrowser ??= launchBrowser());
    const own = options.server && (await startServer(options.server));
    const server = own ?? (await (sharedServer ??= startServer()));
    const contexts: BrowserContext[] = [];
    const errors: string[] = [];
    const newcomer = async () => {
      const context = await browser.newContext({
        viewport: { width: 1200, height: 720 },
        ...options,
      });
      contexts.push(context);
      context.setDefaultTimeout(PATIENCE_MS);
      context.on('weberror', (event) => errors.push(String(event.error().stack)));
      context.on('console', (message) => {
        const text = message.text();
        if (message.type() === 'error' && !options.expectedErrors?.test(text)) errors.push(text);
      });
      return new Tab(await context.newPage(), server);
    };
    try {
      await run(await newcomer(), newcomer);
    } finally {
      for (const context of contexts) await context.close();
      await own?.stop();
    }
    assert.deepEqual(errors, []);
  });
}
