// Decoding and encoding files on worker threads. Each format has one worker pool, which serves all files of the process.
import { WorkerPool } from '../core/parallel/worker-pool.ts';

/** Below this many uncompressed bytes, starting threads takes longer than the work. */
export const BYTES_WORTH_THREADS = 8 * 2 ** 20;
/** More threads would use more memory without being faster, because the disk and the main thread could not keep up. */
export const MAX_THREADS = 8;

const pools = new Map<string, WorkerPool>();

function poolOf(format: string): WorkerPool {
  const pool = pools.get(format) ?? new WorkerPool(format, { smallHeap: true, idleMilliseconds: 1000 });
  pools.set(format, pool);
  return pool;
}

/** Starts the threads of a format while a file is still being opened, if it is so large that they will probably be needed. */
export function prepareThreads(format: string, threads: number, fileBytes: number): void {
  if (threads > 1 && fileBytes >= 4 * BYTES_WORTH_THREADS) poolOf(format).prepare(Math.min(threads, MAX_THREADS));
}

/**
 * Sends a job to a worker that runs `<format>.worker.ts`: the one with the number `worker`, or else the least busy one.
 * The buffers in `transfer` move to that worker. With one thread, there is no worker and `runHere` does the job.
 */
export function runOn<Result>(
  format: string,
  threads: number,
  job: object,
  runHere: () => Promise<Result>,
  transfer: ArrayBuffer[] = [],
  worker?: number,
): Promise<Result> {
  if (threads > 1) {
    const pool = poolOf(format);
    return pool.run(worker ?? pool.leastBusy(Math.min(threads, MAX_THREADS)), job, transfer);
  }
  const result = runHere();
  // Callers start jobs before they need the results. Without this, an early failure would end the process.
  result.catch(() => {});
  return result;
}
