// Writes batches as a TTree. Rows are gathered into clusters, of one basket for each branch, which are compressed on
// other threads while the next rows are made.
import { type Batch, columnOf } from '../../table/batch.ts';
import { ARRAYS, type Column, concatColumns, sliceRows } from '../../table/column.ts';
import type { Sink, SinkOptions } from '../format.ts';
import type { Output } from '../output.ts';
import { branchNames } from './branch-names.ts';
import { movableBuffers, release } from './buffers.ts';
import { Builder } from './builder.ts';
import { TREE_CLASSES } from './classes.ts';
import { encodeBasket } from './encode.ts';
import { FileWriter, keyLength, type Label } from './file-writer.ts';
import { submit } from './pool.ts';
import { serialiseObject } from './serialise.ts';
import { BASKET_BYTES, draftTree, type WrittenBranch } from './tree-draft.ts';

/** A cluster ends at the first batch that takes it to either of these. Larger batches are cut at twice as much. */
const CLUSTER_ROWS = 2 ** 15;
const CLUSTER_BYTES = 8 * 2 ** 20;
/** Compressing this much takes about as long as starting a thread. */
const BYTES_WORTH_THREADS = 2 * 2 ** 20;
const BASKET_HEADER_BYTES = 19;

/** A basket on its way to the file. */
interface Pending {
  branch: WrittenBranch;
  label: Label;
  plainBytes: number;
  stored: Promise<Uint8Array[]>;
}

export function openRootSink(output: Output, { fields, treename, threads }: SinkOptions): Sink {
  const file = new FileWriter(output, treename);
  const names = branchNames(fields.map(({ name }) => name));
  const branches: WrittenBranch[] = fields.map((field, i) => ({
    field,
    name: names[i],
    positions: [],
    sizes: [],
    plainBytes: 0,
  }));
  const starts = [0];
  let gathered = { parts: [] as Column[][], rows: 0, bytes: 0 };
  let bytesSoFar = 0;
  let pending: Pending[] = [];

  const writePending = async (): Promise<void> => {
    for (const { branch, label, plainBytes, stored } of pending) {
      const { position, recordBytes } = await file.append(label, (await stored)[0], plainBytes);
      release(await stored);
      branch.positions.push(position);
      branch.sizes.push(recordBytes);
      branch.plainBytes += keyLength(label) + plainBytes;
    }
  };

  const endCluster = async (): Promise<void> => {
    const { parts, rows, bytes } = gathered;
    gathered = { parts: [], rows: 0, bytes: 0 };
    starts.push(starts[starts.length - 1] + rows);
    bytesSoFar += bytes;
    const next = branches.map((branch, i) => {
      const column = concatColumns(parts.map((columns) => columns[i]));
      return startBasket(branch, file.name, column, rows, bytesSoFar < BYTES_WORTH_THREADS ? 1 : threads);
    });
    await writePending();
    pending = next;
  };

  return {
    async write(batch: Batch): Promise<void> {
      const columns = fields.map(({ name }) => columnOf(batch, name));
      const rowBytes = columns.reduce((sum, column) => sum + bytesOf(column), 0) / batch.rows;
      const step = Math.min(2 * CLUSTER_ROWS, Math.ceil((2 * CLUSTER_BYTES) / rowBytes));
      for (let start = 0; start < batch.rows; start += step) {
        const end = Math.min(start + step, batch.rows);
        gathered.parts.push(columns.map((column) => sliceRows(column, start, end)));
        gathered.rows += end - start;
        gathered.bytes += (end - start) * rowBytes;
        if (gathered.rows >= CLUSTER_ROWS || gathered.bytes >= CLUSTER_BYTES) await endCluster();
      }
    },
    async finish(history?: string): Promise<void> {
      if (gathered.rows > 0) await endCluster();
      await writePending();
      const tree = draftTree(file.name, branches, starts, history);
      await file.finish('TTree', (keyBytes) => serialiseObject(tree, TREE_CLASSES, keyBytes), TREE_CLASSES);
    },
  };
}

function bytesOf({ type, values, offsets }: Column): number {
  const listBytes = 14 * (offsets?.length ?? 0);
  if (type !== 'text') return listBytes + values.length * ARRAYS[type].BYTES_PER_ELEMENT;
  return (values as string[]).reduce((sum, text) => sum + text.length + 5, listBytes);
}

function startBasket(branch: WrittenBranch, treename: string, column: Column, rows: number, threads: number): Pending {
  const names = { className: 'TBasket', name: branch.name, title: treename };
  const keyBytes = keyLength(names) + BASKET_HEADER_BYTES;
  const { plain, entryBytes } = encodeBasket(column, keyBytes);
  const plainBytes = plain.length;
  // The size of an entry or, where that varies, the room for the offsets.
  const entrySize = plainBytes === entryBytes ? entryBytes / rows : rows + 1;
  const header = new Builder()
    .integers(2, 3)
    .integers(4, Math.max(BASKET_BYTES, keyBytes + plainBytes), entrySize, rows, keyBytes + entryBytes);
  const label = { ...names, extra: header.integers(1, 0).bytes() };
  return { branch, label, plainBytes, stored: submit(threads, 'compress', [plain], movableBuffers([plain])) };
}
