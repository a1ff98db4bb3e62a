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
  return measureFormat.format(measure);
}
