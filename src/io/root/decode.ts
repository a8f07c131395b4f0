// From baskets to a column. Numbers are gathered as bytes, and then converted all at once.

import { must } from '../../core/damage.ts';
import { ARRAYS, type Column, type NumericType, type Values } from '../../table/column.ts';
import type { Basket } from './basket.ts';
import { ByteCursor } from './cursor.ts';
import { type EntryLayout, type Item, widthOf } from './layout.ts';
import { REFERENCED_BIT } from './streamer.ts';

const MISFIT = 'an entry does not fit the type of its branch';

export function decodeBaskets(given: readonly Basket[], layout: EntryLayout): Column {
  const baskets = layout.item.storage === 'string' && !layout.list ? given.map(withStringStarts) : given;
  let rows = 0;
  for (const { entries, data, starts } of baskets) {
    const size = layout.size?.[0] ?? 0;
    must(starts || (size > 0 && layout.size?.[1] === 0 && data.length === entries * size), MISFIT);
    rows += entries;
  }
  const offsets = layout.list ? new Uint32Array(rows + 1) : undefined;
  const { item } = layout;
  const width = widthOf(item);
  const values = width
    ? convert(gather(baskets, layout, width, offsets), item)
    : readOneByOne(baskets, layout, offsets);
  return offsets ? { type: item.type, values, offsets } : { type: item.type, values };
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

/** The stored bytes of all values, side by side. */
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

/** The values in `bytes`, which fill their buffer and are given up. */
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
      // One byte of exponent, then two that hold the leading bits of the mantissa and, above them, the sign.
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

function readOneByOne(baskets: readonly Basket[], { item, start }: EntryLayout, offsets?: Uint32Array): Values {
  const strings: string[] = [];
  const flags: number[] = [];
  let row = 0;
  for (const { entries, data, starts } of baskets) {
    must(starts, MISFIT);
    const cursor = new ByteCursor(data);
    const readItem = (): void => {
      if (item.storage !== 'bits')
        strings.push(item.storage === 'chars' ? cursor.text(cursor.int32()) : cursor.string());
      else if (flags[flags.push(cursor.uint32()) - 1] & REFERENCED_BIT) cursor.skip(2);
    };
    for (let entry = 0; entry < entries; entry++) {
      const end = starts[entry + 1];
      cursor.position = Math.min(starts[entry] + start[0], end);
      if (offsets) {
        while (cursor.position < end) readItem();
        offsets[++row] = strings.length + flags.length;
      } else if (cursor.position === end && item.type === 'text')
        strings.push(''); // older ROOT stores no byte for it
      else readItem();
      must(cursor.position <= end, MISFIT);
    }
  }
  return item.type === 'text' ? strings : Uint32Array.from(flags);
}
