import { Download } from 'lucide';
import { hinted } from '../api/call';
import { wholeResponse } from '../api/chunks';
import { receive } from '../api/transfer';
import type { SessionInfo } from '../gen/pliant/v1/session_pb';
import { ExportResponseSchema } from '../gen/pliant/v1/shape_service_pb';
import type { App } from '../state/app';
import { button } from '../ui/button';
import { swap } from '../ui/dom';
import { saveFile } from '../ui/files';
import { menu, menuItem } from '../ui/menu';

const FORMATS = [
  { format: 'stl', label: 'STL mesh', purpose: 'For 3D printing' },
  { format: 'obj', label: 'OBJ mesh', purpose: 'For other 3D tools' },
  { format: 'scad', label: 'OpenSCAD source', purpose: 'With your values written in' },
];

/** The Download button and its menu. */
export function downloadMenu(app: App): HTMLElement[] {
  const { workspace, draft, edits, notices } = app;
  const item = (label: string, purpose: string, save: (info: SessionInfo) => Promise<void>) =>
    menuItem(label, purpose, () => {
      const info = workspace.info.value;
      draft.flush();
      edits
        .settled()
        .then(() => info && save(info))
        .catch(notices.report);
    });
  const list = swap(menu('downloads'), () => [
    ...(workspace.built.value ? FORMATS : []).map(({ format, label, purpose }) =>
      item(label, purpose, () => exportShape(app, format)),
    ),
    item('Whole session', 'With its files and history, to import elsewhere', (info) =>
      exportSession(app, info),
    ),
  ]);
  const opener = button({
    label: 'Download',
    icon: Download,
    attributes: {
      class: 'primary',
      popovertarget: list.id,
      disabled: () => !workspace.role.value || !workspace.shape.value,
    },
  });
  return [opener, list];
}

export async function exportSession({ api, jobs }: App, { id, name }: SessionInfo): Promise<void> {
  const { content, fileName } = await jobs.transfer(`Exporting ${name}`, undefined, (options) => {
    const call = hinted({ title: false }, options.signal);
    return receive(api.sessions.exportSession({ sessionId: id }, call), options);
  });
  saveFile(content, fileName);
}

async function exportShape({ api, workspace, draft, notices }: App, format: string) {
  const { content, fileName } = await wholeResponse(
    ExportResponseSchema,
    api.shapes.export({ shape: workspace.shapeRef(), format }),
  );
  saveFile(new Blob([content.slice()]), fileName);
  if (draft.error.value) notices.tell('The source has an error, so this is the last good shape.');
}
