// Turns the baskets of a branch into a column. The bytes of all numbers are gathered first, and then converted at once.
import { must } from '../../core/damage.ts';
import { ARRAYS, type Column, type NumericType, regularOffsets, type Values, withLevels } from '../../table/column.ts';
import type { Basket } from './basket.ts';
import { ByteCursor } from './cursor.ts';
import { type CoordinatePlace, type EntryLayout, type Item, widthOf } from './layout.ts';
import { MEMBERWISE_FLAG, OBJECT_HEADER_BYTES, REFERENCED_BIT } from './streamer.ts';

const MISFIT = 'an entry does not fit the type of its branch';

export function decodeBaskets(given: readonly Basket[], layout: EntryLayout): Column {
  const { item, list, size, containers, innerLengths = [] } = layout;
  const baskets = item.storage === 'string' && !list ? given.map(withStringStarts) : given;
  let rows = 0;
  for (const { entries, data, starts } of baskets) {
    must(starts || (size && size[0] > 0 && size[1] === 0 && data.length === entries * size[0]), MISFIT);
    rows += entries;
  }
  const width = widthOf(item);
  if (containers || !width) return withInnerLengths(readItemByItem(baskets, layout), innerLengths);
  const offsets = list ? new Uint32Array(rows + 1) : undefined;
  const flat = { type: item.type, values: convert(gather(baskets, layout, width, offsets), item) };
  return withInnerLengths(offsets ? { ...flat, offsets } : flat, innerLengths);
}

/** Divides the simple list in each row into inner lists of these fixed lengths. */
function withInnerLengths(column: Column, lengths: readonly number[]): Column {
  if (!column.offsets || lengths.length === 0) return column;
  const valuesEach = lengths.reduce((product, length) => product * length);
  must(
    column.offsets.every((offset) => offset % valuesEach === 0),
    MISFIT,
  );
  const levels: Uint32Array[] = [column.offsets.map((offset) => offset / valuesEach)];
  let lists = column.values.length / valuesEach;
  for (const length of lengths) {
    levels.push(regularOffsets(lists, length));
    lists *= length;
  }
  return withLevels(column, levels);
}

/** Some writers store no offsets for a branch of strings. Each string then ends where its own length says. */
function withStringStarts(basket: Basket): Basket {
  if (basket.starts) return basket;
  const cursor = new ByteCursor(basket.data);
  const ends = cursor.repeat(basket.entries, () => {
    cursor.string();
    return cursor.position;
  });
  must(cursor.position === basket.data.length, MISFIT);
  return { ...basket, starts: Int32Array.from([0, ...ends]) };
}

/** Works out where the entries start in baskets that do not say, from the length of the array in each. */
export function withStarts(baskets: readonly Basket[], { size = [0, 0] }: EntryLayout, lengths: Values): Basket[] {
  let row = 0;
  return baskets.map((basket) => {
    must(row + basket.entries <= lengths.length, MISFIT);
    const starts = new Int32Array(basket.entries + 1);
    for (let i = 0; i < basket.entries; i++) starts[i + 1] = starts[i] + size[0] + size[1] * Number(lengths[row++]);
    must(basket.starts || starts[basket.entries] === basket.data.length, MISFIT);
    return { ...basket, starts: basket.starts ?? starts };
  });
}

/** Copies the stored bytes of all values into one buffer, and fills in the `offsets` of the rows if they are given. */
function gather(baskets: readonly Basket[], layout: EntryLayout, width: number, offsets?: Uint32Array): Uint8Array {
  const [fixedSize, sizeEach] = layout.size ?? [0, 0];
  const [fixedStart, startEach] = layout.start;
  const [fixedCount, countEach] = layout.count;
  const { lengthAt, stride = width } = layout;
  const holdsOnlyValues = fixedSize === fixedCount * width && sizeEach === countEach * width && stride === width;

  let total = 0;
  for (const { entries, data } of baskets) {
    const lengths = sizeEach && (data.length - entries * fixedSize) / sizeEach;
    const count = entries * fixedCount + lengths * countEach;
    must(Number.isInteger(count) && count >= 0 && count * width <= data.length, MISFIT);
    total += count;
  }
  const gathered = Buffer.allocUnsafeSlow(total * width);

  let filled = 0;
  let row = 0;
  for (const { entries, data, starts } of baskets) {
    if (holdsOnlyValues && !offsets) {
      must(data.length === entries * width, MISFIT);
      gathered.set(data, filled);
      filled += data.length;
      continue;
    }
    const view = new DataView(data.buffer, data.byteOffset, data.length);
    must(!starts || starts[0] === 0, MISFIT);
    if (holdsOnlyValues && filled + data.length <= gathered.length) gathered.set(data, filled);
    for (let entry = 0; entry < entries; entry++) {
      const begin = starts ? starts[entry] : entry * fixedSize;
      const size = starts ? starts[entry + 1] - begin : fixedSize;
      const length = sizeEach && (size - fixedSize) / sizeEach;
      const count = fixedCount + length * countEach;
      let from = begin + fixedStart + length * startEach;
      const fits = layout.size ? size === fixedSize + (length >>> 0) * sizeEach : from + count * width <= begin + size;
      must(fits && (lengthAt === undefined || view.getInt32(begin + lengthAt) === length), MISFIT);
      if (holdsOnlyValues) filled += size;
      else {
        for (let i = 0; i < count; i++, from += stride) {
          for (let byte = 0; byte < width; byte++) gathered[filled++] = data[from + byte];
        }
      }
      if (offsets) offsets[++row] = filled / width;
    }
  }
  return gathered;
}

/** Reverses the bytes of each value, in place. */
export function swapBytes(bytes: Uint8Array, width: number): void {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (width === 2) buffer.swap16();
  else if (width === 4) buffer.swap32();
  else if (width === 8) buffer.swap64();
}

/** Turns stored bytes into values. The bytes must fill their buffer, which the result may then use as its own. */
function convert(bytes: Uint8Array, item: Item): Values {
  const view = (type: NumericType): Values => new ARRAYS[type](bytes.buffer as ArrayBuffer);
  swapBytes(bytes, widthOf(item) ?? 1);
  switch (item.storage) {
    case 'float32':
      return new Float64Array(new Float32Array(bytes.buffer));
    case 'range': {
      const steps = new Uint32Array(bytes.buffer);
      const values = new ARRAYS[item.type](steps.length);
      for (let i = 0; i < steps.length; i++) values[i] = steps[i] / item.factor + item.low;
      return values;
    }
    case 'mantissa': {
      // The first byte is the exponent. The other two hold the leading bits of the mantissa and, above them, the sign.
      const words = new Uint32Array(bytes.length / 3);
      const sign = 2 << item.bits;
      for (let i = 0; i < words.length; i++) {
        const rest = (bytes[3 * i + 1] << 8) | bytes[3 * i + 2];
        words[i] = (rest & sign ? 1 << 31 : 0) | (bytes[3 * i] << 23) | ((rest & (sign - 1)) << (23 - item.bits));
      }
      return new ARRAYS[item.type](new Float32Array(words.buffer));
    }
    default:
      if (item.type === 'bool') for (let i = 0; i < bytes.length; i++) if (bytes[i] > 1) bytes[i] = 1;
      return view(item.type as NumericType);
  }
}

/** Reads the entries whose size does not tell where their values lie: strings, flags and containers within containers. */
function readItemByItem(baskets: readonly Basket[], layout: EntryLayout): Column {
  const { item, list, start, containers = 0, coordinate } = layout;
  const repeats = containers > 0 ? layout.repeats : list;
  const levels = Array.from({ length: containers + (repeats ? 1 : 0) }, () => [0]);
  const items = new ItemReader(item, baskets);
  const closeList = (level: number): number =>
    levels[level].push(level + 1 < levels.length ? levels[level + 1].length - 1 : items.count);

  for (const { entries, data, starts } of baskets) {
    must(starts, MISFIT);
    const cursor = new ByteCursor(data);
    let omittedBytes = 0;
    const readElement = (level: number): void => {
      if (level === levels.length) return void items.read(cursor, 1, coordinate, omittedBytes);
      const length = cursor.int32();
      must(length >= 0 && length <= data.length, MISFIT);
      if (level + 1 === levels.length) items.read(cursor, length, coordinate, omittedBytes);
      else for (let i = 0; i < length; i++) readElement(level + 1);
      closeList(level);
    };
    for (let entry = 0; entry < entries; entry++) {
      const end = starts[entry + 1];
      cursor.position = Math.min(starts[entry] + start[0], end);
      if (coordinate) omittedBytes = skipMemberwiseHeader(cursor, starts[entry]) ? coordinate.headerBytes : 0;
      if (repeats) {
        while (cursor.position < end) readElement(1);
        closeList(0);
      } else if (cursor.position === end && !list && item.type === 'text') items.addEmptyText();
      else readElement(0);
      must(containers > 0 ? cursor.position === end : cursor.position <= end, MISFIT);
    }
  }
  const offsets = levels.map((level) => Uint32Array.from(level));
  return withLevels({ type: item.type, values: items.values() }, offsets);
}

/**
 * ROOT may store a container of objects "memberwise". The version of their class then stands once, after the header of
 * the container, and the objects have no headers of their own. This tells whether the entry at `entryStart` is stored so.
 */
function skipMemberwiseHeader(cursor: ByteCursor, entryStart: number): boolean {
  if (cursor.position < entryStart + OBJECT_HEADER_BYTES) return false;
  if (!(cursor.bytes.readUInt16BE(entryStart + 4) & MEMBERWISE_FLAG)) return false;
  // The version 0 means that a checksum follows.
  if (cursor.uint16() === 0) cursor.skip(4);
  return true;
}

/** Collects values of one kind from wherever a cursor stands. */
class ItemReader {
  count = 0;
  readonly #item: Item;
  readonly #width: number;
  readonly #bytes: Buffer;
  readonly #texts: string[] = [];
  readonly #flags: number[] = [];

  constructor(item: Item, baskets: readonly Basket[]) {
    this.#item = item;
    this.#width = widthOf(item) ?? 0;
    this.#bytes = Buffer.allocUnsafeSlow(this.#width && baskets.reduce((sum, { data }) => sum + data.length, 0));
  }

  /** Reads `length` values, or the coordinate at `place` of that many objects, each without its first `omittedBytes`. */
  read(cursor: ByteCursor, length: number, place: CoordinatePlace | undefined, omittedBytes: number): void {
    const width = this.#width;
    if (width > 0) {
      const stride = place ? place.objectBytes - omittedBytes : width;
      let from = cursor.skip(length * stride) + (place ? place.offset - omittedBytes : 0);
      let to = this.count * width;
      for (let i = 0; i < length; i++, from += stride) {
        for (let byte = 0; byte < width; byte++) this.#bytes[to++] = cursor.bytes[from + byte];
      }
    } else for (let i = 0; i < length; i++) this.#readOfVaryingSize(cursor);
    this.count += length;
  }

  #readOfVaryingSize(cursor: ByteCursor): void {
    const { storage } = this.#item;
    if (storage === 'bits') {
      const flags = cursor.uint32();
      this.#flags.push(flags);
      if (flags & REFERENCED_BIT) cursor.skip(2);
    } else this.#texts.push(storage === 'chars' ? cursor.text(cursor.int32()) : cursor.string());
  }

  /** Older versions of ROOT store no byte at all for an empty string. */
  addEmptyText(): void {
    this.count = this.#texts.push('');
  }

  values(): Values {
    if (this.#width > 0) return convert(new Uint8Array(this.#bytes.subarray(0, this.count * this.#width)), this.#item);
    return this.#item.type === 'text' ? this.#texts : Uint32Array.from(this.#flags);
  }
}
