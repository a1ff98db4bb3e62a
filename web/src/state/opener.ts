import type { MessageInitShape } from '@bufbuild/protobuf';
import { effect, signal } from '@preact/signals-core';
import type { Api } from '../api/clients';
import { describeFailure } from '../api/failure';
import type { InlineShapeSchema, Value } from '../gen/pliant/v1/shape_pb';
import type { Draft, UnsentText } from './draft';
import type { Notices } from './notices';
import { isEdited } from './parameter';
import type { Settings } from './settings';
import type { Shelf } from './shelf';
import { decodeSource, encodeSource, withLineFeeds } from './source_text';
import type { Workspace } from './workspace';

const LARGEST_FILE_MIB = 2;

/** Enough of a session to make it again. */
export interface LastKnown {
  fileName: string;
  source: string;
  values: Record<string, Pick<Value, 'kind'>>;
}

/** Makes sessions: from a file, from text, or from what is remembered of one that is gone. */
export class Opener {
  /** The name of the file that is being opened. */
  readonly opening = signal<string | undefined>(undefined);
  private attempts = 0;

  constructor(
    private readonly api: Api,
    private readonly workspace: Workspace,
    private readonly draft: Draft,
    private readonly settings: Settings,
    private readonly notices: Notices,
    private readonly shelf: Shelf<LastKnown>,
  ) {
    effect(() => {
      const [session, shape] = [workspace.session.value, workspace.shape.value];
      if (!session || !shape) return;
      const values = shape.parameters
        .filter(isEdited)
        .flatMap(({ name, value }) => (value ? [[name, { kind: value.kind }] as const] : []));
      const { fileName, source } = shape;
      shelf.put(session.id, { fileName, source, values: Object.fromEntries(values) });
    });
  }

  openText(name: string, text: string): Promise<void> {
    return this.open(name, () => this.create({ file: { name, content: encodeSource(text) } }));
  }

  /** Sends the file's bytes untouched. A program with an error opens in the editor. */
  openFile(file: File): Promise<void> {
    const { name } = file;
    return this.open(name, async () => {
      if (file.size > LARGEST_FILE_MIB * 2 ** 20) {
        throw new Error(`It is over the limit of ${LARGEST_FILE_MIB} MiB.`);
      }
      const content = new Uint8Array(await file.arrayBuffer());
      try {
        return await this.create({ file: { name, content } });
      } catch (thrown) {
        if (!describeFailure(thrown).diagnostic) throw thrown;
        if (!/\.scad$/i.test(name)) {
          throw new Error('Pliant opens OpenSCAD (.scad) files.', { cause: thrown });
        }
        return this.create(undefined, {
          fileName: name,
          text: withLineFeeds(decodeSource(content)),
        });
      }
    });
  }

  /** The name of the file that `reopen` would open, if anything of the session is remembered. */
  reopenable(): string | undefined {
    return (this.lastKnown() ?? this.draft.unsent.value)?.fileName;
  }

  /** Makes a new session from the last known source and values, and any unsent text. */
  reopen(): Promise<void> {
    const known = this.lastKnown();
    const shape = known && {
      file: { name: known.fileName, content: encodeSource(known.source) },
      values: known.values,
    };
    return this.open(this.reopenable() ?? '', () => this.create(shape, this.draft.unsent.peek()));
  }

  private lastKnown(): LastKnown | undefined {
    return this.shelf.get(this.workspace.sessionId.value ?? '');
  }

  private async create(shape?: MessageInitShape<typeof InlineShapeSchema>, unsent?: UnsentText) {
    const { session } = await this.api.sessions.createSession({ shape });
    return { session, unsent };
  }

  /** Of several attempts under way, the one begun last wins. */
  private async open(name: string, make: () => ReturnType<Opener['create']>): Promise<void> {
    const attempt = ++this.attempts;
    this.opening.value = name;
    try {
      const { session, unsent } = await make();
      if (attempt !== this.attempts) return;
      this.notices.dismiss();
      this.workspace.join(session?.id);
      this.workspace.accept(session);
      this.settings.showGallery.value = false;
      if (unsent) {
        this.draft.write(unsent.text, unsent.fileName);
        this.settings.showSource.value = true;
      }
    } catch (thrown) {
      if (attempt !== this.attempts) return;
      this.notices.complain(`Cannot open ${name}. ${describeFailure(thrown).message}`);
    } finally {
      if (attempt === this.attempts) this.opening.value = undefined;
    }
  }
}
