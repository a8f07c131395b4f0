// The threads that decompress and compress. They work through their queues while the main thread is busy, serve every
// file of the process, and end once they have been idle for a moment.
import type { Worker } from 'node:worker_threads';
import { startWorker } from '../../core/assets.ts';
import { Damage } from './damage.ts';
import { type JobInput, type JobName, type JobResult, runJob } from './jobs.ts';

export interface Reply {
  id: number;
  result?: unknown;
  failure?: { message: string; damage: boolean };
}

interface Member {
  worker: Worker;
  waiting: Map<number, { resolve(result: unknown): void; reject(error: unknown): void }>;
  idle?: NodeJS.Timeout;
}

/** Below this many plain bytes, starting threads takes longer than the work. */
export const BYTES_WORTH_THREADS = 8 * 2 ** 20;
/** More would cost memory, and outrun both the disk and whoever takes the batches. */
export const MAX_THREADS = 8;
const IDLE_MILLISECONDS = 1000;

const members = new Set<Member>();
let nextId = 0;

function startMember(): Member {
  const member: Member = { worker: startWorker('root'), waiting: new Map() };
  const { worker, waiting } = member;
  const retire = (): void => {
    if (waiting.size > 0) return;
    members.delete(member);
    void worker.terminate();
  };
  worker.on('message', ({ id, result, failure }: Reply) => {
    if (failure) waiting.get(id)?.reject(Object.assign(failure.damage ? new Damage() : new Error(), failure));
    else waiting.get(id)?.resolve(result);
    waiting.delete(id);
    if (waiting.size > 0) return;
    worker.unref();
    clearTimeout(member.idle);
    member.idle = setTimeout(retire, IDLE_MILLISECONDS).unref();
  });
  worker.on('error', (error) => {
    members.delete(member);
    for (const { reject } of waiting.values()) reject(error);
  });
  members.add(member);
  return member;
}

/** Runs a job on the least busy of `threads` threads; with one, on this thread. `moved` is given up. */
export function submit<Name extends JobName>(
  threads: number,
  name: Name,
  input: JobInput<Name>,
  moved: ArrayBuffer[] = [],
): Promise<JobResult<Name>> {
  const result =
    threads > 1 ? (send(threads, { name, input }, moved) as Promise<JobResult<Name>>) : runJob(name, input);
  // Jobs are started ahead of need: one may fail before anything waits for it.
  result.catch(() => {});
  return result;
}

function send(threads: number, job: object, moved: ArrayBuffer[]): Promise<unknown> {
  const [freest] = [...members].slice(0, threads).sort((a, b) => a.waiting.size - b.waiting.size);
  const mayGrow = members.size < Math.min(threads, MAX_THREADS);
  const { worker, waiting } = !freest || (freest.waiting.size > 0 && mayGrow) ? startMember() : freest;
  return new Promise((resolve, reject) => {
    const id = nextId++;
    worker.postMessage({ id, ...job }, moved);
    worker.ref();
    waiting.set(id, { resolve, reject });
  });
}
