import type { Parameter, Value } from '../gen/pliant/v1/shape_pb';

export function numberIn(value: Value | undefined): number {
  return value?.kind.case === 'number' ? value.kind.value : 0;
}

/** Whether the value differs from the one written in the file. */
export function isEdited(parameter: Parameter): boolean {
  return parameter.value?.kind.value !== parameter.defaultValue?.kind.value;
}

/**
 * The span and step of a parameter's slider. An end that the file does not state is put at zero or
 * at twice the written value, and moves out if the value passes it.
 */
export function sliderRange(parameter: Parameter): { min: number; max: number; step: number } {
  const written = numberIn(parameter.defaultValue);
  const value = numberIn(parameter.value);
  const [low, high] = written === 0 ? [parameter.count ? 0 : -10, 10] : [0, 2 * written];
  const min = parameter.min ?? Math.min(low, high, value);
  const max = parameter.max ?? Math.max(low, high, value, min);
  const fine = max > min ? 10 ** Math.floor(Math.log10((max - min) / 50)) : 1;
  const step = parameter.step ?? (parameter.count ? 1 : fine);
  // A slider's stops count from its lower end, and should be round numbers.
  return {
    min: parameter.min ?? Number((Math.floor(min / step) * step).toPrecision(12)),
    max,
    step,
  };
}
