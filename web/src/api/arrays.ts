import { create } from '@bufbuild/protobuf';
import { ArraySchema, ElementType, type Array as WireArray } from '../gen/pliant/v1/geometry_pb';

interface TypedArrayClass<T> {
  new (buffer: ArrayBuffer): T;
  BYTES_PER_ELEMENT: number;
}

function reader<T>(type: ElementType, TypedArray: TypedArrayClass<T>) {
  return (array: WireArray | undefined): T => {
    if (!array) return new TypedArray(new ArrayBuffer(0));
    if (array.type !== type) {
      throw new Error(`Expected an array of ${ElementType[type]}, got ${ElementType[array.type]}.`);
    }
    const size = array.shape.reduce((a, b) => a * b, TypedArray.BYTES_PER_ELEMENT);
    if (size !== array.data.length) {
      throw new Error(`An array of ${array.shape.join(' x ')} holds ${array.data.length} bytes.`);
    }
    // Copied, because bytes inside a message are not aligned.
    return new TypedArray(new Uint8Array(array.data).buffer);
  };
}

// Each gives an empty array for an absent one, and throws if the type or the size is wrong.
export const readFloat32 = reader<Float32Array>(ElementType.FLOAT32, Float32Array);
export const readUint32 = reader<Uint32Array>(ElementType.UINT32, Uint32Array);
export const readUint8 = reader<Uint8Array>(ElementType.UINT8, Uint8Array);
export const readFloat64 = reader<Float64Array>(ElementType.FLOAT64, Float64Array);

/** `width` is the length of a row, for an array that has rows. */
export function writeArray(values: Float64Array | Uint32Array, width?: number): WireArray {
  return create(ArraySchema, {
    type: values instanceof Float64Array ? ElementType.FLOAT64 : ElementType.UINT32,
    shape: width ? [values.length / width, width] : [values.length],
    data: new Uint8Array(values.buffer, values.byteOffset, values.byteLength),
  });
}
