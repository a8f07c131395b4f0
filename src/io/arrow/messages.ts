// Finds the record batches of an Arrow file or stream, so that flechette can decode one at a time instead of the whole
// file. The layouts are those of "Serialization and Interprocess Communication" in the Arrow format, with its FlatBuffers
// tables Footer (File.fbs) and Message (Message.fbs).
import { MAX_OBJECT_BYTES, must, supported } from '../../core/damage.ts';
import { type ByteRange, type OpenFile, readBytes } from '../files/ranges.ts';

export interface ArrowLayout {
  /** The record batches, each with its number of rows and the dictionaries that it may use. */
  batches: { range: ByteRange; rows: number; dictionaries: ByteRange[] }[];
  /** Makes a whole Arrow file or stream of the schema, some dictionaries and at most one record batch. */
  assemble(dictionaries: readonly Buffer[], batch?: Buffer): Uint8Array | Uint8Array[];
}

const MARK = Buffer.from('ARROW1\0\0');
/** A block of the footer holds a message's position (8 bytes), and the lengths of its header (4 + 4) and of its body (8). */
const BLOCK_BYTES = 24;
const FOOTER = { dictionaries: 2, batches: 3 };
const MESSAGE = { kind: 1, header: 2, bodyLength: 3 };
const KIND = { schema: 1, dictionary: 2, batch: 3 };

export async function readArrowLayout(file: OpenFile): Promise<ArrowLayout> {
  const isStream = (await readBytes(file, 0, 1))[0] !== MARK[0];
  return isStream ? layoutOfStream(file) : layoutOfFile(file);
}

/** Where a field of a FlatBuffers table lies. It is undefined if the field has its default value. */
function fieldAt(bytes: Buffer, table: number, field: number): number | undefined {
  const directory = table - bytes.readInt32LE(table);
  const entry = 4 + 2 * field;
  const offset = entry < bytes.readUInt16LE(directory) ? bytes.readUInt16LE(directory + entry) : 0;
  return offset === 0 ? undefined : table + offset;
}

const follow = (bytes: Buffer, at: number): number => at + bytes.readUInt32LE(at);
const longAt = (bytes: Buffer, at?: number): number => (at === undefined ? 0 : Number(bytes.readBigInt64LE(at)));

/** It is undefined at the mark that ends a stream. */
async function readMessage(
  file: OpenFile,
  position: number,
): Promise<{ kind: number; rows: number; range: ByteRange } | undefined> {
  const prefix = await readBytes(file, position, 8);
  // Writers before version 0.15 left out the four bytes of ones in front of the length.
  const prefixBytes = prefix.readInt32LE() === -1 ? 8 : 4;
  const headerBytes = prefix.readInt32LE(prefixBytes - 4);
  if (headerBytes === 0) return undefined;
  const bytes = await readBytes(file, position + prefixBytes, headerBytes);
  const [kindAt, headerAt = 0, bodyAt] = Object.values(MESSAGE).map((field) => fieldAt(bytes, follow(bytes, 0), field));
  const kind = kindAt === undefined ? 0 : bytes[kindAt];
  const rows = kind === KIND.batch ? longAt(bytes, fieldAt(bytes, follow(bytes, headerAt), 0)) : 0;
  const length = prefixBytes + headerBytes + longAt(bytes, bodyAt);
  must(rows >= 0 && length > headerBytes && position + length <= file.size, 'it is cut short');
  supported(length <= MAX_OBJECT_BYTES, 'a record batch of more than 1 GiB. Write it with a smaller chunksize');
  return { kind, rows, range: { position, length } };
}

async function layoutOfStream(file: OpenFile): Promise<ArrowLayout> {
  const first = await readMessage(file, 0);
  must(first?.kind === KIND.schema, 'it does not start with a schema');
  const schema = await readBytes(file, 0, first.range.length);
  const batches: ArrowLayout['batches'] = [];
  let dictionaries: ByteRange[] = [];
  let position = first.range.length;
  while (position < file.size) {
    const message = await readMessage(file, position);
    if (!message) break;
    const { kind, rows, range } = message;
    if (kind === KIND.dictionary) dictionaries = [...dictionaries, range];
    else batches.push({ range, rows, dictionaries });
    must(kind === KIND.dictionary || kind === KIND.batch, 'it holds a message of an unknown kind');
    position += range.length;
  }
  supported(position + 8 >= file.size, 'several streams in one file');
  return { batches, assemble: (parts, batch) => [schema, ...parts, ...(batch ? [batch] : [])] };
}

async function layoutOfFile(file: OpenFile): Promise<ArrowLayout> {
  const tail = await readBytes(file, Math.max(0, file.size - 10), Math.min(10, file.size));
  must(tail.subarray(4).equals(MARK.subarray(0, 6)), 'it is cut short, or was not closed');
  const footer = await readBytes(file, file.size - tail.length - tail.readInt32LE(), tail.readInt32LE());
  // Each vector of blocks starts with their number.
  const [dictionaryVector, batchVector] = Object.values(FOOTER).map((field) => {
    const at = fieldAt(footer, follow(footer, 0), field);
    return at === undefined ? undefined : follow(footer, at);
  });
  const messagesOf = async (vector?: number): Promise<{ rows: number; range: ByteRange }[]> => {
    const messages = [];
    for (let i = 0; vector !== undefined && i < footer.readUInt32LE(vector); i++) {
      const message = await readMessage(file, longAt(footer, vector + 4 + i * BLOCK_BYTES));
      must(message, 'its footer points to no message');
      messages.push(message);
    }
    return messages;
  };
  const dictionaries = (await messagesOf(dictionaryVector)).map(({ range }) => range);
  return {
    batches: (await messagesOf(batchVector)).map(({ range, rows }) => ({ range, rows, dictionaries })),
    // Some writers put a readable schema only into the footer. So the footer is reused, with its blocks moved.
    assemble(parts, batch) {
      const moved = Buffer.from(footer);
      const batches = batch ? [batch] : [];
      let position = MARK.length;
      for (const [vector, messages] of [
        [dictionaryVector, parts],
        [batchVector, batches],
      ] as const) {
        if (vector === undefined) continue;
        moved.writeUInt32LE(messages.length, vector);
        for (const [i, { length }] of messages.entries()) {
          moved.writeBigInt64LE(BigInt(position), vector + 4 + i * BLOCK_BYTES);
          position += length;
        }
      }
      return Buffer.concat([MARK, ...parts, ...batches, moved, tail]);
    },
  };
}
