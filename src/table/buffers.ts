// Moves large buffers between threads and frees them early. Otherwise tens of megabytes of them would wait for the
// garbage collector on every thread.
import { MessageChannel } from 'node:worker_threads';
import type { Column } from './column.ts';

/**
 * Node puts small buffers into a shared pool, which must not be moved or freed. The factor 2 is there because newer
 * versions make that pool larger than its stated size.
 */
const isOwned = (buffer: ArrayBufferLike): buffer is ArrayBuffer => buffer.byteLength > 2 * Buffer.poolSize;

/** The buffers behind arrays and columns that can move to another thread without a copy. */
export function movableBuffers(items: readonly (Column | Uint8Array)[]): ArrayBuffer[] {
  const arrays = items.flatMap((item): unknown[] =>
    item instanceof Uint8Array ? [item] : [item.values, item.offsets, ...(item.levels ?? [])],
  );
  return [...new Set(arrays.filter((array) => ArrayBuffer.isView(array)).map(({ buffer }) => buffer))].filter(isOwned);
}

const { port1: closedPort } = new MessageChannel();
closedPort.close();

/**
 * Frees the buffers behind these items at once, by moving them into a port that is closed. Those that also lie behind
 * an item of `kept` stay. Nothing else may use the others.
 */
export function release(items: readonly (Column | Uint8Array)[], kept: readonly Column[] = []): void {
  const needed = new Set(movableBuffers(kept));
  const buffers = movableBuffers(items).filter((buffer) => !needed.has(buffer));
  if (buffers.length > 0) closedPort.postMessage(null, buffers);
}
