// uproot writes a whole column as one basket or page, unless it is told otherwise. Such a record is read in slices, so
// that memory stays bounded. Each thread remembers how far it has unpacked a record, so that the next slice need not
// start from the beginning again.

import { must } from '../../core/damage.ts';
import { type OpenFile, readBytes } from '../files/ranges.ts';
import { unpackGradually } from './compression.ts';

/** Records that hold more uncompressed bytes than this are read in slices of about `SLICE_BYTES`. */
export const LARGE_BYTES = 2 ** 19;
export const SLICE_BYTES = 2 ** 16;
const FORGET_MILLISECONDS = 30_000;

/** A compressed record in the file. */
export interface Packed {
  position: number;
  bytes: number;
  /** The number of uncompressed bytes, and how many of them, from the start, will be asked for. */
  size: number;
  used: number;
}

interface Progress {
  pieces: AsyncGenerator<Uint8Array>;
  /** The latest two pieces and where they start. They are kept because a slice may overlap the one before it. */
  window: Uint8Array[];
  start: number;
  forget: NodeJS.Timeout;
}

const openRecords = new Map<string, Progress>();

/** Gives the uncompressed bytes from `from` up to `to`. Columns that share a record each give their own name as `reader`. */
export async function readSlice(
  file: OpenFile,
  packed: Packed,
  reader: string,
  [from, to]: readonly number[],
): Promise<Uint8Array> {
  must(to <= packed.used && packed.used <= packed.size, 'a record ends too early');
  if (packed.bytes >= packed.size) return readBytes(file, packed.position + from, to - from);

  const key = `${file.serial}:${packed.position}:${reader}`;
  let progress = openRecords.get(key);
  if (!progress || progress.start > from) {
    clearTimeout(progress?.forget);
    const read = (offset: number, length: number): Promise<Buffer> => {
      must(offset + length <= packed.bytes, 'a record ends too early');
      return readBytes(file, packed.position + offset, length);
    };
    const forget = setTimeout(() => openRecords.delete(key), FORGET_MILLISECONDS).unref();
    progress = { pieces: unpackGradually(read, packed.size, SLICE_BYTES), window: [], start: 0, forget };
    openRecords.set(key, progress);
  }
  progress.forget.refresh();

  const slice = new Uint8Array(to - from);
  const { pieces, window } = progress;
  let end = progress.start;
  const take = (piece: Uint8Array): void => {
    if (end < to && end + piece.length > from) {
      slice.set(piece.subarray(Math.max(from - end, 0), to - end), Math.max(end - from, 0));
    }
    end += piece.length;
  };
  window.forEach(take);
  // The last slice reads on to the end, where the checksum is.
  while (end < to || to === packed.used) {
    const { done, value } = await pieces.next();
    if (done) {
      clearTimeout(progress.forget);
      openRecords.delete(key);
      must(end >= to, 'a compressed block does not unpack');
      break;
    }
    take(value);
    if (window.push(value) > 2) progress.start += window.splice(0, 1)[0].length;
  }
  return slice;
}
