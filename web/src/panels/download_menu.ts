import { computed } from '@preact/signals-core';
import { Download } from 'lucide';
import { hinted } from '../api/call';
import { wholeResponse } from '../api/chunks';
import { receive } from '../api/transfer';
import { ExportRigResponseSchema, type ExportRigResponse } from '../gen/pliant/v1/rig_service_pb';
import type { SessionInfo } from '../gen/pliant/v1/session_pb';
import { Severity, type Diagnostic } from '../gen/pliant/v1/shape_pb';
import { ExportResponseSchema, type ExportResponse } from '../gen/pliant/v1/shape_service_pb';
import type { App } from '../state/app';
import { button } from '../ui/button';
import { swap } from '../ui/dom';
import { saveFile } from '../ui/files';
import { menu, menuItem } from '../ui/menu';
import { CURVE_FORMATS, exportCurve } from './curve_downloads';

const FRAME_RATE = 30;

interface Format {
  format: string;
  label: string;
  purpose: string;
  /** The shapes that it suits, if not all. */
  only?: '2D' | '3D' | 'program';
}

const FORMATS: Format[] = [
  { format: 'svg', label: 'SVG', purpose: 'For cutting and drawing', only: '2D' },
  { format: 'stl', label: 'STL', purpose: 'For 3D printing', only: '3D' },
  { format: '3mf', label: '3MF', purpose: 'For 3D printing in colour', only: '3D' },
  { format: 'obj', label: 'OBJ', purpose: 'For other 3D tools' },
  { format: 'glb', label: 'GLB', purpose: 'For the web and games' },
  { format: 'gltf', label: 'glTF', purpose: 'GLB, as text' },
  { format: 'ply', label: 'PLY', purpose: 'Polygons and colours' },
  { format: 'off', label: 'OFF', purpose: 'Polygons, as text' },
  { format: 'stl-text', label: 'STL as text', purpose: 'With every digit', only: '3D' },
  { format: 'ply-text', label: 'PLY as text', purpose: 'For reading by eye' },
  { format: 'ply-big-endian', label: 'PLY, big-endian', purpose: 'For older tools' },
  { format: 'scad', label: 'OpenSCAD source', purpose: 'With your values in it', only: 'program' },
  {
    format: 'json',
    label: 'Customizer presets',
    purpose: 'With your values added',
    only: 'program',
  },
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
  const flat = computed(() => workspace.shape.value?.measures?.dimension === 2);
  const rigged = computed(() => workspace.built.value && workspace.kind.value === 'rig');
  const animated = computed(() => rigged.value && app.posing.duration.value !== undefined);
  const curved = computed(() => !!app.curves.stored.value);
  const suits = ({ only }: Format) =>
    workspace.built.value &&
    (only === 'program' ? workspace.kind.value === 'program' : only !== (flat.value ? '3D' : '2D'));
  const list = swap(menu('downloads'), () => [
    ...(curved.value ? CURVE_FORMATS : []).map(({ format, label, purpose }) =>
      item(label, purpose, () => exportCurve(app, format)),
    ),
    rigged.value && item('Pose as GLB', 'With its materials', () => exportRig(app)),
    animated.value &&
      item('Animation as GLB', `${FRAME_RATE} frames a second`, () => exportRig(app, FRAME_RATE)),
    ...FORMATS.filter(suits).map(({ format, label, purpose }) =>
      item(label, purpose, () => exportShape(app, format)),
    ),
    item('Whole session', 'With files and history', (info) => exportSession(app, info)),
  ]);
  const opener = button({
    label: 'Download',
    icon: Download,
    attributes: {
      class: 'primary',
      popovertarget: list.id,
      disabled: () => !workspace.role.value || !(workspace.shape.value || curved.value),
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

async function exportShape(app: App, format: string) {
  const stream = app.api.shapes.export({ shape: app.workspace.shapeRef(), format });
  deliver(app, await wholeResponse(ExportResponseSchema, stream));
}

async function exportRig(app: App, frameRate?: number) {
  const request = { shape: app.workspace.shapeRef(), values: app.posing.ownValues(), frameRate };
  deliver(app, await wholeResponse(ExportRigResponseSchema, app.api.rigs.exportRig(request)));
}

function deliver({ workspace, draft, notices }: App, file: ExportResponse | ExportRigResponse) {
  const { content, fileName, diagnostics } = file;
  saveFile(new Blob([content.slice()]), fileName);
  // The shape's own warnings are on show already. The others are about the format.
  const key = ({ file, line, message }: Diagnostic) => JSON.stringify([file, line, message]);
  const known = new Set(workspace.shape.value?.diagnostics.map(key));
  const warnings = diagnostics
    .filter((one) => one.severity !== Severity.ECHO && !known.has(key(one)))
    .map(({ message }) => `${fileName}: ${message}`);
  if (draft.error.value) warnings.push('The source has an error, so this is the last good shape.');
  if (warnings.length > 0) notices.warn(warnings.join('\n'));
}
