import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { after, test } from 'node:test';
import { chromium, type Browser, type BrowserContextOptions } from 'playwright-core';
import { PATIENCE_MS } from './expect';
import { startServer, type Server } from './server';
import { Tab } from './tab';

const FLAGS = [
  '--use-angle=swiftshader',
  '--enable-unsafe-swiftshader',
  '--disable-gpu-compositing',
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
}

/** A test in a fresh browser profile. A file's tests share one browser and one server. */
export function pageTest(name: string, run: (tab: Tab) => Promise<void>, options: Options = {}) {
  test(name, async () => {
    const server = await (sharedServer ??= startServer());
    const browser = await (sharedBrowser ??= launchBrowser());
    const context = await browser.newContext({
      viewport: { width: 1200, height: 720 },
      ...options,
    });
    context.setDefaultTimeout(PATIENCE_MS);
    const errors: string[] = [];
    context.on('weberror', (event) => errors.push(String(event.error().stack)));
    context.on('console', (message) => {
      const text = message.text();
      if (message.type() === 'error' && !options.expectedErrors?.test(text)) errors.push(text);
    });
    try {
      await run(new Tab(await context.newPage(), server));
    } finally {
      await context.close();
    }
    assert.deepEqual(errors, []);
  });
}
