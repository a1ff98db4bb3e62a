import { wholeResponse } from '../api/chunks';
import { readPolygons } from '../api/polygons';
import type { LocalFile } from '../api/transfer';
import { ElementType } from '../gen/pliant/v1/geometry_pb';
import { EvaluateResponseSchema } from '../gen/pliant/v1/shape_service_pb';
import { FileUp } from 'lucide';
import type { App } from '../state/app';
import { button } from '../ui/button';
import { h } from '../ui/dom';
import type { Setting } from '../ui/fields';
import { chooseFiles } from '../ui/files';
import { hinted } from '../api/call';
import type { CallOptions, Shape, Workpiece } from './operation';

export async function loadWorkpiece({ api }: App, shape: Shape, call: CallOptions) {
  const { mesh, measures } = await wholeResponse(
    EvaluateResponseSchema,
    api.shapes.evaluate({ shape, includeMesh: true, precision: ElementType.FLOAT64 }, call),
  );
  const { min, max } = measures?.bounds ?? {};
  if (!measures?.faces || !min || !max) throw new Error('This shape is empty.');
  const size = Math.hypot(max.x - min.x, max.y - min.y, max.z - min.z);
  return { ...readPolygons(mesh), shape, mesh, measures, size } satisfies Workpiece;
}

export type FilePiece = Workpiece & { name: string };

/** A button that reads a second shape from a file of the user's. The session does not keep it. */
export function fileField(app: App, label: string, piece: Setting<FilePiece | undefined>) {
  const take = async (file: LocalFile) => {
    await app.attachments.upload([file]);
    const value = { file: { name: file.path, uploadId: file.uploadId } };
    const call = hinted({ title: `Opening ${file.path}` });
    const loaded = await loadWorkpiece(app, { source: { case: 'inlineShape', value } }, call);
    piece.value = { ...loaded, name: file.path };
  };
  return h(
    'div',
    { class: 'line field' },
    h('span', { class: 'grow quiet' }, () => piece.value?.name ?? 'No file yet'),
    button({
      label,
      icon: FileUp,
      run: () => chooseFiles({}, ([file]) => file && take(file).catch(app.notices.report)),
      attributes: { class: 'plain' },
    }),
  );
}
