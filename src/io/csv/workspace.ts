// The kernel's memory, laid out for one chunk: its text, a slot for each column, left-over cells, and the numbers.
import { loadKernels } from '../../core/assets.ts';
import type { DecimalMarks } from './numbers.ts';

interface Kernels {
  tabulatePowers(): number;
  setDialect(delimiter: number, mark: number, otherMark: number): void;
  readRecords(
    from: number,
    end: number,
    slots: number,
    width: number,
    row: number,
    list: number,
    limit: number,
  ): number;
  stoppedAt: WebAssembly.Global;
  leftoversEnd: WebAssembly.Global;
}

export interface Dialect {
  delimiter: number;
  marks: DecimalMarks;
  /** The cells of each record. */
  width: number;
}

const PAGE_BYTES = 2 ** 16;
const LEFTOVERS = 2 ** 12;
/** The kernel loads 16 bytes at a time, also at the end of the text. */
const PADDING = 16;
const TEXT_SLOT = 1;

let shared: { memory: WebAssembly.Memory; kernels: Kernels; start: number } | undefined;

function load(): NonNullable<typeof shared> {
  const memory = new WebAssembly.Memory({ initial: 1 });
  const kernels = loadKernels<Kernels>('csv', memory);
  return { memory, kernels, start: kernels.tabulatePowers() };
}

/** A thread has one memory, so a workspace lasts until the next is made. */
export class Workspace {
  readonly #kernels: Kernels;
  readonly #text: Uint8Array;
  readonly #slots: Uint32Array;
  readonly #leftovers: Uint32Array;
  readonly #capacity: number;
  #free: number;

  /** With room for `columns` columns of `capacity` numbers. */
  constructor(bytes: Uint8Array, { delimiter, marks, width }: Dialect, columns: number, capacity: number) {
    shared ??= load();
    const { memory, kernels, start } = shared;
    const aligned = (address: number): number => Math.ceil(address / 8) * 8;
    const slots = aligned(start + bytes.length + PADDING);
    const leftovers = slots + 8 * width;
    this.#free = aligned(leftovers + 12 * (LEFTOVERS + width));
    const lacking = this.#free + 8 * columns * capacity - memory.buffer.byteLength;
    if (lacking > 0) memory.grow(Math.ceil(lacking / PAGE_BYTES));

    this.#kernels = kernels;
    this.#capacity = capacity;
    this.#text = new Uint8Array(memory.buffer, start, bytes.length);
    this.#text.set(bytes);
    new Uint8Array(memory.buffer, start + bytes.length, PADDING).fill(0);
    this.#slots = new Uint32Array(memory.buffer, slots, 2 * width).fill(0);
    this.#leftovers = new Uint32Array(memory.buffer, leftovers, 3 * (LEFTOVERS + width));
    // A decimal comma between commas is a mark only within quotes, which the general reader sees to.
    const codes = [...marks].map((mark) => (mark.charCodeAt(0) === delimiter ? -1 : mark.charCodeAt(0)));
    kernels.setDialect(delimiter, codes[0], codes[codes.length - 1]);
  }

  wantText(index: number): void {
    this.#slots[2 * index] = TEXT_SLOT;
  }

  /** Returns the array that the kernel fills. */
  wantNumbers(index: number): Float64Array {
    const values = new Float64Array(this.#slots.buffer, this.#free, this.#capacity);
    this.#slots[2 * index] = this.#free;
    this.#free += values.byteLength;
    return values;
  }

  /** The `SEEN` bits of the numbers that the kernel has read in a column. */
  seen(index: number): number {
    return this.#slots[2 * index + 1];
  }

  /** Reads plain records from `position` on, for as long as there are any and the left-over cells have room. */
  readRecords(position: number, row: number): { position: number; row: number; leftovers: number } {
    const [text, slots, list] = [this.#text.byteOffset, this.#slots.byteOffset, this.#leftovers.byteOffset];
    const { readRecords, stoppedAt, leftoversEnd } = this.#kernels;
    const end = text + this.#text.length;
    const next = readRecords(text + position, end, slots, this.#slots.length / 2, row, list, list + 12 * LEFTOVERS);
    return { position: stoppedAt.value - text, row: next, leftovers: (leftoversEnd.value - list) / 12 };
  }

  /** A wanted cell of those records that is text, or no ordinary number. They come in the order of the file. */
  leftover(i: number): { index: number; row: number; position: number } {
    const list = this.#leftovers;
    const index = (list[3 * i] - this.#slots.byteOffset) / 8;
    return { index, row: list[3 * i + 1], position: list[3 * i + 2] - this.#text.byteOffset };
  }
}
