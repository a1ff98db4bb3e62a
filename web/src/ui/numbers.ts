/** A value with as many digits as a person wants to read, and no trailing zeros. */
export function formatValue(value: number): string {
  return String(Number(Math.abs(value) >= 1 ? value.toFixed(2) : value.toPrecision(3)));
}

export function formatChange(change: number): string {
  return (change < 0 ? '−' : '+') + formatValue(Math.abs(change));
}

const measureFormat = new Intl.NumberFormat('en', {
  maximumSignificantDigits: 4,
  maximumFractionDigits: 0,
  roundingPriority: 'morePrecision',
});

export function formatMeasure(measure: number): string {
  const size = Math.abs(measure);
  const plain = size === 0 || (size >= 1e-4 && size < 1e12);
  return plain ? measureFormat.format(measure) : Number(measure.toPrecision(4)).toExponential();
}

/** To one significant digit, for a default. */
export function roughly(value: number): number {
  return Number(value.toPrecision(1));
}

/** How far a value is from a reference, such as "−4.2%". Rounding errors count as "exact". */
export function formatDeviation(value: number, reference: number): string {
  const percent = (100 * (value - reference)) / reference;
  if (Math.abs(percent) < 1e-7) return 'exact';
  return `${percent < 0 ? '−' : '+'}${formatMeasure(Number(Math.abs(percent).toPrecision(2)))}%`;
}

/** Such as "1 hole" or "1,200 holes". */
export function formatCount(count: number, one: string, many = `${one}s`): string {
  return `${formatMeasure(count)} ${count === 1 ? one : many}`;
}

export function formatBytes(bytes: number): string {
  const units = ['bytes', 'KiB', 'MiB', 'GiB', 'TiB'];
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), units.length - 1);
  return bytes === 1 ? '1 byte' : `${Number((bytes / 1024 ** power).toFixed(1))} ${units[power]}`;
}
