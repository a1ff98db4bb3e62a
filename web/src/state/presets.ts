import { computed, signal } from '@preact/signals-core';
import type { Api } from '../api/clients';
import type { LocalFile } from '../api/transfer';
import type { Session } from '../gen/pliant/v1/session_pb';
import { formatBytes, formatCount } from '../ui/numbers';
import type { Attachments } from './attachments';
import type { Edits } from './edits';
import type { Notices } from './notices';
import { withoutExtension } from './paths';
import { decodeSource } from './source_text';
import type { Workspace } from './workspace';

/** The Customizer presets of the open program. Every change is an edit, and rejects if it fails. */
export class Presets {
  readonly names = computed(() => this.workspace.shape.value?.presets ?? []);
  readonly file = computed(() =>
    this.workspace.session.value?.files.find(({ path }) => path === this.path()),
  );
  /** The preset that this tab chose or saved at the values that the shape has now. */
  readonly current = computed(() => this.adopted.value.get(valuesOf(this.workspace.session.value)));
  /** Names, by `valuesOf`. */
  private readonly adopted = signal<ReadonlyMap<string, string>>(new Map());

  constructor(
    private readonly api: Api,
    private readonly workspace: Workspace,
    private readonly edits: Edits,
    private readonly attachments: Attachments,
    private readonly notices: Notices,
  ) {}

  choose(name: string): Promise<void> {
    const object = this.workspace.objectRef();
    return this.adopt(name, () => this.api.sessions.setParameters({ object, preset: name }));
  }

  save(name: string): Promise<void> {
    const object = this.workspace.objectRef();
    return this.adopt(name, () => this.api.sessions.savePreset({ object, name }));
  }

  remove(name: string): Promise<void> {
    const object = this.workspace.objectRef();
    return this.edits.enqueue(() => this.api.sessions.savePreset({ object, name, remove: true }));
  }

  /** Adds the presets of a file, whatever its name. They replace those of the same names. */
  async load({ path: name, content }: LocalFile): Promise<void> {
    const [{ sessionId }, path, stored] = [
      this.workspace.objectRef(),
      this.path(),
      this.file.peek(),
    ];
    const limit = this.workspace.limit('included_bytes');
    if (content.size > limit) throw new Error(`${name} is over ${formatBytes(limit)}.`);
    const given = await readPresets(content, name);
    const held = stored && (await readPresets(await this.attachments.download(stored), path));
    const parameterSets = { ...held?.parameterSets, ...given.parameterSets };
    const merged = new Blob([JSON.stringify({ ...held, ...given, parameterSets }, null, 4), '\n']);
    const uploads = await this.attachments.upload([{ path, content: merged }]);
    await this.edits.enqueue(() => this.api.sessions.setFiles({ sessionId, uploads }));
    const count = formatCount(Object.keys(given.parameterSets).length, 'preset');
    this.notices.tell(`Loaded ${count} from ${name}.`);
  }

  private path(): string {
    return `${withoutExtension(this.workspace.shape.value?.fileName ?? '')}.json`;
  }

  private adopt(name: string, call: () => Promise<{ session?: Session }>): Promise<void> {
    return this.edits.enqueue(async () => {
      const response = await call();
      const others = [...this.adopted.peek()].filter(([, other]) => other !== name);
      this.adopted.value = new Map(others).set(valuesOf(response.session), name);
      return response;
    });
  }
}

function valuesOf(session: Session | undefined): string {
  const parameters = session?.objects.flatMap(({ kind }) => kind.value?.parameters ?? []);
  return JSON.stringify([session?.id, parameters?.map((p) => [p.name, p.value?.kind.value])]);
}

async function readPresets(content: Blob, name: string): Promise<{ parameterSets: object }> {
  const text = decodeSource(new Uint8Array(await content.arrayBuffer()));
  let parsed: { parameterSets?: unknown } | null;
  try {
    parsed = JSON.parse(text) as typeof parsed;
  } catch (cause) {
    throw new Error(`${name} is not JSON. ${(cause as Error).message}`, { cause });
  }
  // The Customizer writes an empty string when it has no presets.
  const sets = parsed?.parameterSets === '' ? {} : parsed?.parameterSets;
  if (typeof sets !== 'object' || sets === null || Array.isArray(sets)) {
    throw new Error(`${name} holds no presets: it has no “parameterSets”.`);
  }
  return { ...parsed, parameterSets: sets };
}
