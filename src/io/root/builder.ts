import { BYTE_COUNT_FLAG } from './streamer.ts';

/** Appends big-endian values to a buffer that grows. */
export class Builder {
  private buffer: Buffer;
  length = 0;

  constructor(capacity = 256) {
    this.buffer = Buffer.allocUnsafeSlow(capacity);
  }

  /** Reserves that many bytes at the end, and returns the position of the first. */
  private reserve(bytes: number): number {
    if (this.length + bytes > this.buffer.length) {
      const larger = Buffer.allocUnsafeSlow(2 * (this.length + bytes));
      this.buffer.copy(larger, 0, 0, this.length);
      this.buffer = larger;
    }
    this.length += bytes;
    return this.length - bytes;
  }

  /** Appends whole numbers of 1, 2, 4 or 8 bytes each, signed or not. */
  integers(width: number, ...values: number[]): this {
    for (const value of values) {
      const start = this.reserve(width);
      if (width === 8) this.buffer.writeBigInt64BE(BigInt(value), start);
      else for (let i = 0; i < width; i++) this.buffer[start + i] = value >> (8 * (width - 1 - i));
    }
    return this;
  }

  float(width: 4 | 8, value: number): this {
    const start = this.reserve(width);
    if (width === 4) this.buffer.writeFloatBE(value, start);
    else this.buffer.writeDoubleBE(value, start);
    return this;
  }

  raw(bytes: Uint8Array): this {
    const start = this.reserve(bytes.length);
    this.buffer.set(bytes, start);
    return this;
  }

  /** Appends a TString. Its length takes one byte, or else the byte 255 and four more. */
  string(text: string): this {
    const length = Buffer.byteLength(text);
    if (length < 255) this.integers(1, length);
    else this.integers(1, 255).integers(4, length);
    const start = this.reserve(length);
    this.buffer.write(text, start);
    return this;
  }

  /** Appends a count of bytes, and then those bytes, which `fill` writes. */
  counted(fill: () => void): this {
    const start = this.reserve(4);
    fill();
    this.buffer.writeUInt32BE(BYTE_COUNT_FLAG + this.length - start - 4, start);
    return this;
  }

  bytes(): Buffer {
    return this.buffer.subarray(0, this.length);
  }
}
