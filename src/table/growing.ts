type Growable = Float32Array | Float64Array | Uint8Array;

interface ArrayType<T> {
  new (buffer: SharedArrayBuffer): T;
  BYTES_PER_ELEMENT: number;
}

/**
 * A whole column that is gathered from batches, in memory that worker threads can read. A generous capacity is cheap,
 * because the operating system provides memory only for the part that is written to.
 */
export class GrowingColumn<T extends Growable> {
  readonly #type: ArrayType<T>;
  #values: T;
  #length = 0;

  constructor(type: ArrayType<T>, capacity: number) {
    this.#type = type;
    this.#values = sharedArray(type, capacity);
  }

  /** Appends all of `values`, or just the given rows of it. */
  append(values: ArrayLike<number>, rows?: Uint32Array): void {
    const start = this.#length;
    this.#length += (rows ?? values).length;
    if (this.#length > this.#values.length) {
      const larger = sharedArray(this.#type, 4 * this.#length);
      larger.set(this.#values.subarray(0, start));
      this.#values = larger;
    }
    const target = this.#values;
    if (!rows) target.set(values, start);
    else for (let i = 0; i < rows.length; i++) target[start + i] = values[rows[i]];
  }

  get values(): T {
    return this.#values.subarray(0, this.#length) as T;
  }
}

export function sharedArray<T>(type: ArrayType<T>, length: number): T {
  return new type(new SharedArrayBuffer(length * type.BYTES_PER_ELEMENT));
}
