import { fromBinary } from '@bufbuild/protobuf';
import { readFileSync } from 'node:fs';
import type { Locator, Page } from 'playwright-core';
import type { Camera } from '../../src/gen/pliant/v1/geometry_pb';
import { GetPointJacobianRequestSchema } from '../../src/gen/pliant/v1/jacobian_service_pb';
import { becomes } from './expect';
import { project, type Pixel, type Triple } from './projection';
import { createSession, readSession, type Server } from './server';

/** A gRPC-web message follows one byte of flags and four of length. */
export const FRAME_HEADER = 5;

/** A tab of the page, as a person uses it. Pixels count from the window's corner. */
export class Tab {
  readonly canvas: Locator;

  constructor(
    readonly page: Page,
    readonly server: Server,
  ) {
    this.canvas = page.getByRole('application');
  }

  get sessionId(): string {
    return new URL(this.page.url()).searchParams.get('session') ?? '';
  }

  async open(source: string, fileName?: string): Promise<void> {
    const { sessionId } = await createSession(this.server, source, fileName);
    await this.join(sessionId);
  }

  async join(sessionId: string, url = this.server.url): Promise<void> {
    await this.page.goto(`${url}?session=${sessionId}`);
    await this.ready();
  }

  async signIn(token: string): Promise<void> {
    await this.enter('Token', token);
  }

  /** Picks an item of the account menu. */
  async account(item: string): Promise<void> {
    await this.button('Account').click();
    await this.button(item).click();
  }

  async rename(name: string): Promise<void> {
    await this.account('Change your name');
    await this.enter('Name', name);
    await this.page.locator('dialog').waitFor({ state: 'detached' });
  }

  connection(): Promise<string | null> {
    return this.page.locator('.connection:visible').textContent();
  }

  sessionName(): Promise<string> {
    return this.field('Session name').inputValue();
  }

  async editorText(): Promise<string> {
    return (await this.page.locator('.cm-line').allTextContents()).join('\n');
  }

  /** Types at the start or the end of the source. */
  async typeSource(text: string, where: 'Home' | 'End' = 'End'): Promise<void> {
    if (await this.page.locator('.source').isHidden()) await this.button('Source').click();
    await this.field('OpenSCAD program').press(`Control+${where}`);
    await this.page.keyboard.insertText(text);
  }

  /** Clicks a button, and returns the file that it saves. */
  async saved(button: string) {
    // Chromium drops a page's eleventh download within a second.
    await this.page.waitForTimeout(120);
    const started = this.page.waitForEvent('download');
    await this.button(button).click();
    const file = await started;
    return { name: file.suggestedFilename(), content: readFileSync(await file.path()) };
  }

  async download(item: string) {
    await this.button('Download').click();
    return this.saved(item);
  }

  /** Clicks a button, and gives files to the picker that it opens. */
  async pick(button: string, ...paths: string[]): Promise<void> {
    const choosing = this.page.waitForEvent('filechooser');
    await this.button(button).click();
    await (await choosing).setFiles(paths);
  }

  async ready(): Promise<void> {
    await becomes(() => this.button('Download').isEnabled(), true);
    await this.page.getByText('Loading…', { exact: true }).waitFor({ state: 'hidden' });
    await this.drawn();
  }

  /** Waits until the page has painted what it knows. */
  async drawn(): Promise<void> {
    await this.page.evaluate(
      () => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))),
    );
  }

  async secondTab(): Promise<Tab> {
    const other = new Tab(await this.page.context().newPage(), this.server);
    await other.page.goto(this.page.url());
    await other.ready();
    return other;
  }

  button(name: string): Locator {
    return this.page.getByRole('button', { name, exact: true });
  }

  field(label: string): Locator {
    return this.page.getByLabel(label, { exact: true });
  }

  async shown(parameter: string): Promise<number> {
    return Number(await this.field(parameter).inputValue());
  }

  async enter(parameter: string, text: string): Promise<void> {
    await this.field(parameter).fill(text);
    await this.field(parameter).press('Enter');
  }

  text(selector: string): Promise<string> {
    return this.page.locator(selector).innerText();
  }

  texts(selector: string): Promise<string[]> {
    return this.page.locator(selector).filter({ visible: true }).allInnerTexts();
  }

  count(selector: string): Promise<number> {
    return this.page.locator(selector).count();
  }

  /** The session, read from the server and not from the page. */
  session() {
    return readSession(this.server, this.sessionId);
  }

  /** The session once it has come to exactly this revision. */
  async revision(revision: number) {
    await becomes(async () => (await this.session()).revision, revision);
    await becomes(() => this.count('.view[aria-busy=true]'), 0);
    return this.session();
  }

  async corner(): Promise<Pixel> {
    const { x, y } = (await this.canvas.boundingBox())!;
    return { x, y };
  }

  /** The camera that the page sends, read from the request that a hover makes. */
  async camera(): Promise<Camera> {
    const { x, y } = await this.corner();
    const hovered = this.page.waitForRequest((request) => {
      if (!request.url().endsWith('/GetPointJacobian')) return false;
      const place = hoverRequest(request.postDataBuffer()).pick?.place;
      return place?.case === 'pixel' && Math.abs(place.value.x - 7) < 1;
    });
    await this.page.mouse.move(x + 3, y + 3);
    await this.page.mouse.move(x + 7, y + 7);
    return hoverRequest((await hovered).postDataBuffer()).camera!;
  }

  /** A function from points in space to where the window now shows them. */
  async projector(): Promise<(...point: Triple) => Pixel> {
    const [camera, corner] = [await this.camera(), await this.corner()];
    return (...point) => {
      const { x, y } = project(camera, point);
      return { x: x + corner.x, y: y + corner.y };
    };
  }

  async moveTo({ x, y }: Pixel, steps = 1): Promise<void> {
    await this.page.mouse.move(x, y, { steps });
  }

  /** Presses at `from` and moves to `to`, and keeps the button down. */
  async pull(from: Pixel, to: Pixel): Promise<void> {
    await this.moveTo(from);
    await this.page.mouse.down();
    await this.moveTo(to, 5);
    await this.solved();
  }

  async drag(from: Pixel, to: Pixel): Promise<void> {
    await this.pull(from, to);
    await this.page.mouse.up();
  }

  /** Waits for the answer to the last move, and returns where the page draws the solved point. */
  async solved(): Promise<Pixel> {
    const mark = await this.page.waitForFunction(() => {
      const point = document.querySelector<SVGCircleElement>('.drag[data-settled] .solved');
      const { left, top } = point?.ownerSVGElement?.getBoundingClientRect() ?? new DOMRect();
      return point && { x: left + point.cx.baseVal.value, y: top + point.cy.baseVal.value };
    });
    return (await mark.jsonValue())!;
  }

  /** Drops files or folders from the disk on the page, through the browser's own drag and drop. */
  async drop(...files: string[]): Promise<void> {
    const cdp = await this.page.context().newCDPSession(this.page);
    const data = { items: [], files, dragOperationsMask: 1 };
    for (const type of ['dragEnter', 'dragOver', 'drop'] as const) {
      await cdp.send('Input.dispatchDragEvent', { type, x: 300, y: 300, data });
    }
  }

  /** The opacity (0 to 255) that the 3D view has at each pixel, and its colour there. */
  async colorsAt(pixels: Pixel[]): Promise<number[][]> {
    await this.drawn();
    const png = await this.page.screenshot({
      omitBackground: true,
      scale: 'css',
      style: 'body, .view { background: none !important } .layer, .hint { display: none }',
    });
    return this.page.evaluate(
      async ([base64, pixels]) => {
        const bytes = Uint8Array.from(atob(base64), (c) => c.charCodeAt(0));
        const image = await createImageBitmap(new Blob([bytes]));
        const context = new OffscreenCanvas(image.width, image.height).getContext('2d')!;
        context.drawImage(image, 0, 0);
        return pixels.map(({ x, y }) => [...context.getImageData(x, y, 1, 1).data]);
      },
      [png.toString('base64'), pixels] as const,
    );
  }

  /** Whether the shape, and not just the faint grid, is drawn at each pixel. */
  async covers(...pixels: Pixel[]): Promise<boolean[]> {
    return (await this.colorsAt(pixels)).map((color) => color[3]! > 200);
  }
}

function hoverRequest(body: Buffer | null) {
  return fromBinary(GetPointJacobianRequestSchema, body!.subarray(FRAME_HEADER));
}
