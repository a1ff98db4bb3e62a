import { batch, signal, untracked } from '@preact/signals-core';
import { wholeResponse } from '../api/chunks';
import type { LocalFile } from '../api/transfer';
import type { Board } from '../curves/board';
import type { BezierPath } from '../curves/geometry';
import { readPath } from '../curves/sketch';
import { PATH_TOOLS } from '../curves/toolbox';
import { ReadPathsResponseSchema } from '../gen/pliant/v1/path_service_pb';
import { CURVE_FILES } from '../state/file_kinds';
import { baseName } from '../state/paths';
import { button } from '../ui/button';
import { bind, h, swap, type Child } from '../ui/dom';
import { factList, numberField, remark, selectField, switchField, tally } from '../ui/fields';
import { chooseFiles, saveFile } from '../ui/files';
import { formatCount } from '../ui/numbers';

/** Returns what builds the toolbox. Its tool and its degree last from one build to the next. */
export function toolboxPanel(board: Board): () => Child[] {
  const { api, attachments, notices, workspace } = board.app;
  const { bench } = board;
  const tool = signal(PATH_TOOLS[0]!);
  const degree = signal<number | undefined>(undefined);
  const take = (path: BezierPath) =>
    batch(() => {
      bench.points.value = path.points;
      bench.closed.value = path.closed;
      degree.value = path.degree > 1 ? path.degree : undefined;
    });
  const load = async (files: LocalFile[]) => {
    await attachments.upload(files);
    const file = { name: baseName(files[0]!.path), uploadId: files[0]!.uploadId };
    const { result } = await wholeResponse(ReadPathsResponseSchema, api.paths.readPaths({ file }));
    const [first, ...others] = result?.paths ?? [];
    if (!first) return notices.complain(`${file.name} has no path.`);
    if (others.length > 0) notices.tell(`This is the first of ${others.length + 1} paths.`);
    take(readPath(first));
    board.fit();
  };
  const save = async (format: string) => {
    const content = await bench.file(format);
    if (content) saveFile(new Blob([content.slice()]), `path.${format}`);
  };
  const action = (label: string, kind: string, run: () => unknown, possible: () => unknown) =>
    button({
      label,
      run: () => Promise.resolve(run()).catch(notices.report),
      attributes: { class: kind, disabled: () => !possible() },
    });
  const made = () => bench.paths.value;
  const closes = () => workspace.mayEdit.value && made().length === 1 && made()[0]!.closed;

  const form = (): Child[] => {
    const { bezier, purpose } = tool.value;
    return untracked(() => {
      const chosen = tool.value.form(api.paths);
      bind(() => {
        const [points, closed] = [bench.points.value, bench.closed.value];
        const given = { points, closed, degree: degree.value ?? points.length - (closed ? 0 : 1) };
        const recipe = points.length > (closed ? 2 : 1) ? chosen.recipe(given) : undefined;
        untracked(() => bench.show(recipe));
      });
      const limits = { min: 1, max: 64, step: 1, placeholder: 'One curve' };
      return [
        remark(purpose),
        bezier && numberField('Segment degree', degree, limits),
        ...chosen.fields,
      ];
    });
  };
  const pick = () =>
    chooseFiles({ accept: CURVE_FILES }, (files) => files[0] && load(files).catch(notices.report));
  return () => [
    remark('Click to place points, or load them. They stay in this tab.'),
    button({ label: 'Load points or a path', run: pick, attributes: { class: 'link' } }),
    tally(
      () => bench.points.value.length && formatCount(bench.points.value.length, 'point'),
      'Clear',
      () => take({ points: [], closed: bench.closed.value, degree: 1 }),
    ),
    switchField('Closed', bench.closed),
    selectField(
      'Tool',
      PATH_TOOLS.map((one) => [one, one.label] as const),
      tool,
    ),
    swap(h('div', { class: 'contents' }), form),
    h(
      'div',
      { class: 'stack outcome', role: 'status', 'aria-busy': () => bench.busy.value },
      factList(() => {
        const counts = made().map(({ points }) => points.length);
        const facts = bench.product.value?.facts ?? [];
        return counts.some((n) => n > 1) ? [['Points', counts.join(' and ')], ...facts] : facts;
      }),
      remark(() => bench.problem.value, 'problem'),
    ),
    action(
      'Go on from the result',
      'link',
      () => take(made()[0]!),
      () => made().length === 1,
    ),
    h(
      'div',
      { class: 'pair' },
      action(
        'Save SVG',
        'plain',
        () => save('svg'),
        () => made().length,
      ),
      action(
        'Save CSV',
        'plain',
        () => save('csv'),
        () => made().length,
      ),
    ),
    action('Add as an outline', 'primary', () => board.adopt(bench), closes),
  ];
}
