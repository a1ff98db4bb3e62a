import { Download } from 'lucide';
import { wholeResponse } from '../api/chunks';
import { ExportResponseSchema } from '../gen/pliant/v1/shape_service_pb';
import type { App } from '../state/app';
import { button } from '../ui/button';
import { h } from '../ui/dom';

const FORMATS = [
  { format: 'stl', label: 'STL mesh', purpose: 'For 3D printing' },
  { format: 'obj', label: 'OBJ mesh', purpose: 'For other 3D tools' },
  { format: 'scad', label: 'OpenSCAD source', purpose: 'With your values written in' },
];

/** The Download button and its menu. */
export function downloadMenu(app: App): HTMLElement[] {
  const menu = h('div', { id: 'downloads', class: 'card menu', popover: 'auto' });
  for (const { format, label, purpose } of FORMATS) {
    const run = () => {
      menu.hidePopover();
      download(app, format).catch(app.notices.report);
    };
    const item = button({ label, run });
    item.append(h('span', { class: 'quiet' }, purpose));
    menu.append(item);
  }
  const opener = button({
    label: 'Download',
    icon: Download,
    attributes: {
      class: 'primary',
      popovertarget: menu.id,
      disabled: () => !app.workspace.editable.value,
    },
  });
  return [opener, menu];
}

async function download({ api, workspace, draft, edits, notices }: App, format: string) {
  draft.flush();
  await edits.settled();
  const { content, fileName } = await wholeResponse(
    ExportResponseSchema,
    api.shapes.export({ shape: workspace.shapeRef(), format }),
  );
  const href = URL.createObjectURL(new Blob([content.slice()]));
  h('a', { href, download: fileName }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  if (draft.error.value) notices.tell('The source has an error, so this is the last good shape.');
}
