import { wholeResponse } from '../api/chunks';
import { EvaluateCurveResponseSchema } from '../gen/pliant/v1/curve_service_pb';
import type { App } from '../state/app';
import { saveFile } from '../ui/files';

export const CURVE_FORMATS = [
  { format: 'svg', label: 'Curve as SVG', purpose: 'Exact Bézier curves' },
  { format: 'csv', label: 'Curve as CSV', purpose: 'Its control points' },
];

export async function exportCurve({ api, curves }: App, format: string): Promise<void> {
  const value = curves.ref();
  const { result } = await wholeResponse(
    EvaluateCurveResponseSchema,
    api.curves.evaluateCurve({
      curve: { source: { case: 'sessionCurve', value } },
      output: { format },
    }),
  );
  if (result) saveFile(new Blob([result.content.slice()]), `${value.name}.${format}`);
}
