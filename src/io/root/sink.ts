// Writes batches as a TTree. Rows are gathered into clusters, which have one basket for each branch. Other threads
// compress these baskets while the next rows are made.
import { type Batch, columnOf } from '../../table/batch.ts';
import { movableBuffers, release } from '../../table/buffers.ts';
import { ARRAYS, type Column, emptyColumn, levelsOf, rowsOf, sliceRows } from '../../table/column.ts';
import { HeldRows } from '../../table/held-rows.ts';
import type { Sink, SinkOptions } from '../format.ts';
import type { Output } from '../output.ts';
import { checkLengths, type PlannedBranch, planBranches, valuesOfBranch } from './branch-plan.ts';
import { Builder } from './builder.ts';
import { TREE_CLASSES } from './classes.ts';
import { encodeBasket } from './encode.ts';
import { FileWriter, keyLength, type Label } from './file-writer.ts';
import { submitJob } from './jobs.ts';
import { serialiseObject } from './serialise.ts';
import { BASKET_BYTES, draftTree, type WrittenBranch } from './tree-draft.ts';

/** A cluster ends as soon as it reaches either of these sizes. A batch is cut into parts of at most twice these sizes. */
const CLUSTER_ROWS = 2 ** 15;
const CLUSTER_BYTES = 8 * 2 ** 20;
/** Compressing this much takes about as long as starting a thread. */
const BYTES_WORTH_THREADS = 2 * 2 ** 20;
/** Rows that come in smaller batches, as from many small files, take far longer to make than to compress. */
const PART_ROWS_WORTH_THREADS = 500;
const BASKET_HEADER_BYTES = 19;

/** A basket that is being compressed. */
interface PendingBasket {
  branch: WrittenBranch;
  label: Label;
  plainBytes: number;
  stored: Promise<Uint8Array[]>;
}

export function openRootSink(output: Output, { fields, treename, threads }: SinkOptions): Sink {
  const file = new FileWriter(output, treename);
  /** They are planned when the first cluster is complete. */
  let branches: WrittenBranch[] | undefined;
  const starts = [0];
  const held = new HeldRows();
  let gathered = { parts: 0, rows: 0, bytes: 0 };
  let bytesSoFar = 0;
  let pending: PendingBasket[] = [];

  const writePending = async (): Promise<void> => {
    for (const { branch, label, plainBytes, stored } of pending) {
      const { position, recordBytes } = await file.append(label, (await stored)[0], plainBytes);
      release(await stored);
      branch.positions.push(position);
      branch.sizes.push(recordBytes);
      branch.plainBytes += keyLength(label) + plainBytes;
    }
  };

  /** The cluster consists of the held rows and then those of `last`. Passing these here saves a copy of them. */
  const endCluster = async (last: readonly Column[] = []): Promise<void> => {
    const { parts, rows, bytes } = gathered;
    gathered = { parts: 0, rows: 0, bytes: 0 };
    starts.push(starts[starts.length - 1] + rows);
    bytesSoFar += bytes;
    const columns = fields.map(({ name }, i) => [name, held.column(i, ...last.slice(i, i + 1))] as const);
    const cluster = { rows, columns: new Map(columns) };
    branches ??= planBranches(fields, cluster).map(withoutBaskets);
    const usesThreads = bytesSoFar >= BYTES_WORTH_THREADS && rows / parts >= PART_ROWS_WORTH_THREADS;
    const next = branches.map((branch) => {
      checkLengths(branch, cluster, output.path);
      const column = valuesOfBranch(branch, cluster);
      if (branch.counter) branch.longest = longestList(column, branch.longest);
      return startBasket(branch, column, {
        treename: file.name,
        threads: usesThreads ? threads : 1,
      });
    });
    if (!held.isEmpty) release([...cluster.columns.values()]);
    held.clear();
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
        const part = columns.map((column) => sliceRows(column, start, end));
        gathered.parts++;
        gathered.rows += end - start;
        gathered.bytes += (end - start) * rowBytes;
        if (gathered.rows >= CLUSTER_ROWS || gathered.bytes >= CLUSTER_BYTES) await endCluster(part);
        else held.add(part);
      }
    },
    async finish(history?: string): Promise<void> {
      if (gathered.rows > 0) await endCluster();
      await writePending();
      const noRows = { rows: 0, columns: new Map(fields.map((field) => [field.name, emptyColumn(field)])) };
      branches ??= planBranches(fields, noRows).map(withoutBaskets);
      const tree = draftTree(file.name, branches, starts, history);
      await file.finish('TTree', (keyBytes) => serialiseObject(tree, TREE_CLASSES, keyBytes), TREE_CLASSES);
    },
  };
}

function withoutBaskets(planned: PlannedBranch): WrittenBranch {
  return { ...planned, positions: [], sizes: [], plainBytes: 0, longest: 0 };
}

function longestList(column: Column, longestSoFar: number): number {
  const [offsets] = levelsOf(column);
  let longest = longestSoFar;
  for (let row = 1; row < offsets.length; row++) longest = Math.max(longest, offsets[row] - offsets[row - 1]);
  return longest;
}

/** About how many bytes a column takes in a basket, before compression. */
function bytesOf({ type, values, offsets }: Column): number {
  const listBytes = 14 * (offsets?.length ?? 0);
  if (type !== 'text') return listBytes + values.length * ARRAYS[type].BYTES_PER_ELEMENT;
  return (values as string[]).reduce((sum, text) => sum + text.length + 5, listBytes);
}

function startBasket(
  branch: WrittenBranch,
  column: Column,
  { treename, threads }: Omit<SinkOptions, 'fields'>,
): PendingBasket {
  const rows = rowsOf(column);
  const names = { className: 'TBasket', name: branch.name, title: treename };
  const keyBytes = keyLength(names) + BASKET_HEADER_BYTES;
  const { plain, entryBytes } = encodeBasket(column, branch.kind, keyBytes);
  const plainBytes = plain.length;
  // ROOT stores the size of an entry here. If that size varies, it stores the number of offsets instead.
  const entrySize = plainBytes === entryBytes ? entryBytes / rows : rows + 1;
  const header = new Builder()
    .integers(2, 3)
    .integers(4, Math.max(BASKET_BYTES, keyBytes + plainBytes), entrySize, rows, keyBytes + entryBytes);
  const label = { ...names, extra: header.integers(1, 0).bytes() };
  return {
    branch,
    label,
    plainBytes,
    stored: submitJob('compress', [plain], { threads, transfer: movableBuffers([plain]) }),
  };
}
