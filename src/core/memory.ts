// Checks on memory. The operating system kills a process without any message, so work that cannot fit is refused first.
import { totalmem } from 'node:os';
import { MvaError, messageOf } from './errors.ts';

export const MEMORY_ADVICE =
  'Ask for more memory, or use fewer rows (--cut, --max_events), fewer variables or fewer --threads.';

const gigabytes = (bytes: number): string => `${(bytes / 1e9).toPrecision(2)} GB`;

/** Throws if this many bytes more would pass the memory of the machine, the container or the batch slot. */
export function requireMemory(bytes: number, purpose: string): void {
  const slot = Number(process.env.SLURM_MEM_PER_NODE) * 2 ** 20;
  const limit = Math.min(...[totalmem(), process.constrainedMemory() ?? 0, slot].filter((size) => size > 0));
  const needed = process.memoryUsage.rss() + bytes;
  if (needed <= limit) return;
  throw new MvaError(
    `${purpose} needs at least ${gigabytes(needed)} of memory, and there are ${gigabytes(limit)}.\n${MEMORY_ADVICE}`,
  );
}

/** Whether an error, or what a crashing Node wrote, tells of an allocation that failed. */
export function isOutOfMemory(error: unknown): boolean {
  return /out of memory|allocation failed|(not|to) (allocate|grow|reserve)|bad_alloc|\bOOM\b|ENOMEM|WORKER_INIT/i.test(
    messageOf(error),
  );
}
