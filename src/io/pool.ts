// The threads that decode and encode files. They work through their queues while the main thread is busy, serve every
// file of the process, and end once they have been idle for a moment.
import { parentPort, type Worker } from 'node:worker_threads';
import { SMALL_HEAP, startWorker } from '../core/assets.ts';
import { Damage, messageOf } from '../core/errors.ts';

interface Reply {
  id: number;
  result?: unknown;
  failure?: { message: string; damage: boolean };
}

interface Member {
  bundle: string;
  /** Its number among the workers of its bundle. */
  seat: number;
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

function startMember(bundle: string, seat: number): Member {
  const member: Member = { bundle, seat, worker: startWorker(bundle, undefined, SMALL_HEAP), waiting: new Map() };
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

/**
 * Gives a job to the least busy of `threads` workers of a bundle, or to the one at `seat`; with one thread, runs it
 * `here`. `moved` is given up.
 */
export function runOn<Result>(
  bundle: string,
  threads: number,
  job: object,
  here: () => Promise<Result>,
  moved: ArrayBuffer[] = [],
  seat?: number,
): Promise<Result> {
  const result = threads > 1 ? (send(memberFor(bundle, threads, seat), job, moved) as Promise<Result>) : here();
  // Jobs are started ahead of need: one may fail before anything waits for it.
  result.catch(() => {});
  return result;
}

function memberFor(bundle: string, threads: number, wanted?: number): Member {
  const crew = [...members].filter((member) => member.bundle === bundle);
  const at = (seat: number): Member | undefined => crew.find((member) => member.seat === seat);
  // An idle worker is better than a new one, which is better than a busy one.
  const loads = Array.from({ length: Math.min(threads, MAX_THREADS) }, (_, seat) => at(seat)?.waiting.size ?? 0.5);
  const seat = wanted ?? loads.indexOf(Math.min(...loads));
  return at(seat) ?? startMember(bundle, seat);
}

function send({ worker, waiting }: Member, job: object, moved: ArrayBuffer[]): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const id = nextId++;
    worker.postMessage({ id, job }, moved);
    worker.ref();
    waiting.set(id, { resolve, reject });
  });
}

/** The worker's side of `runOn`. `movable` picks the buffers of a result that need no copy. */
export function serve<Job, Result>(
  run: (job: Job) => Promise<Result>,
  movable: (result: Result) => ArrayBuffer[],
): void {
  parentPort?.on('message', async ({ id, job }: { id: number; job: Job }) => {
    try {
      const result = await run(job);
      parentPort?.postMessage({ id, result } satisfies Reply, movable(result));
    } catch (error) {
      // A copied error keeps neither its class nor the fields of a system error.
      const failure = { ...(error as object), message: messageOf(error), damage: error instanceof Damage };
      parentPort?.postMessage({ id, failure } satisfies Reply);
    }
  });
}
