import { must } from '../../core/damage.ts';

/** Reads values one after another, and never past the end. ROOT is big-endian, except inside an RNTuple. */
export class ByteCursor {
  readonly bytes: Buffer;
  private readonly view: DataView;
  private readonly littleEndian: boolean;
  position = 0;

  constructor(bytes: Uint8Array, littleEndian = false) {
    this.bytes = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.littleEndian = littleEndian;
  }

  /** Moves forward by that many bytes, and returns the position before the move. */
  skip(length: number): number {
    const start = this.position;
    must(start >= 0 && length >= 0 && start + length <= this.bytes.length, 'a record ends too early');
    this.position += length;
    return start;
  }

  take(length: number): Buffer {
    return this.bytes.subarray(this.skip(length), this.position);
  }

  uint8(): number {
    return this.view.getUint8(this.skip(1));
  }

  uint16(): number {
    return this.view.getUint16(this.skip(2), this.littleEndian);
  }

  int32(): number {
    return this.view.getInt32(this.skip(4), this.littleEndian);
  }

  uint32(): number {
    return this.int32() >>> 0;
  }

  /** This is meant for sizes, counts and positions, which are far below 2^53 and so are not rounded. */
  int64(): number {
    return Number(this.view.getBigInt64(this.skip(8), this.littleEndian));
  }

  float32(): number {
    return this.view.getFloat32(this.skip(4), this.littleEndian);
  }

  float64(): number {
    return this.view.getFloat64(this.skip(8), this.littleEndian);
  }

  text(length: number): string {
    return this.bytes.toString('utf8', this.skip(length), this.position);
  }

  /** Reads a TString. Its length takes one byte, or else the byte 255 and four more. */
  string(): string {
    const length = this.uint8();
    return this.text(length === 255 ? this.int32() : length);
  }

  /** Reads `count` items, each of at least one byte. */
  repeat<T>(count: number, read: () => T): T[] {
    must(count >= 0 && count <= this.bytes.length - this.position, 'a list is longer than its record');
    const items: T[] = [];
    for (let i = 0; i < count; i++) items.push(read());
    return items;
  }
}
