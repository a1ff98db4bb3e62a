import { computed, signal } from '@preact/signals-core';
import { wholeResponse } from '../api/chunks';
import type { Api } from '../api/clients';
import {
  RepairResponseSchema,
  type RepairRequest,
  type RepairResponse,
} from '../gen/pliant/v1/mesh_service_pb';
import type { Edits } from './edits';
import type { Workspace } from './workspace';

export type RepairOptions = Pick<
  RepairRequest,
  'weld' | 'orient' | 'fillHoles' | 'weldDistance' | 'maxHoleEdges'
>;

/** Repairs the open shape in place. */
export class Repairs {
  /** This tab's repair, for as long as it is the session's latest edit. */
  readonly latest = computed(() => {
    const [made, shown] = [this.last.value?.result?.session, this.workspace.session.value];
    return made?.id === shown?.id && made?.revision === shown?.revision
      ? this.last.value
      : undefined;
  });
  private readonly last = signal<RepairResponse | undefined>(undefined);

  constructor(
    private readonly api: Api,
    private readonly workspace: Workspace,
    private readonly edits: Edits,
  ) {}

  /** One edit. Rejects if it fails. */
  run(options: RepairOptions): Promise<void> {
    const shape = this.workspace.shapeRef();
    const request = { ...options, shape, output: { object: shape.source.value } };
    return this.edits.enqueue(async () => {
      this.last.value = await wholeResponse(RepairResponseSchema, this.api.meshes.repair(request));
      return this.last.value.result;
    });
  }
}
