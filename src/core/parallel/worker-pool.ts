// The one way to run work on other threads: reading and writing files, training trees and scoring forests all use it.
// The calling thread sends a job with `WorkerPool.run`, and a `*.worker.ts` file answers it through `serveJobs`.
import { parentPort, Worker } from 'node:worker_threads';
import { packagePath } from '../assets.ts';
import { Damage, FileError, MvaError, messageOf, Unsupported } from '../errors.ts';
import { BrokenBarrierError } from './barrier.ts';

export interface WorkerPoolSettings {
  /**
   * Gives each worker a small heap for new objects. Its garbage is then collected often, which also frees the large
   * buffers that the garbage refers to.
   */
  smallHeap?: boolean;
  /** Stops a worker that has had no job for this long. Use it only for workers that keep nothing between jobs. */
  idleMilliseconds?: number;
}

/** Node drops the class and the extra fields of an error that it copies between threads, so we send them as data. */
interface SentError {
  /** An index into `ERROR_CLASSES`, or -1 for a plain `Error`. */
  classIndex: number;
  fields: { message: string; stack?: string };
}

/** The classes that an error keeps when it leaves a worker. A subclass must come before its base class. */
const ERROR_CLASSES = [FileError, MvaError, Damage, Unsupported, BrokenBarrierError, RangeError, TypeError];

interface Reply {
  id: number;
  result?: unknown;
  error?: SentError;
}

interface RunningWorker {
  thread: Worker;
  /** The jobs that have been sent and not yet answered, by their id. */
  pending: Map<number, { resolve(result: unknown): void; reject(error: unknown): void }>;
  idleTimer?: NodeJS.Timeout;
}

const ignore = (): void => {};

/**
 * Numbered worker threads that all run the file `<name>.worker.ts`. A worker starts when it is sent its first job, and
 * begins its jobs in the order in which they were sent. A worker with no job does not keep the process alive.
 */
export class WorkerPool {
  readonly #name: string;
  readonly #settings: WorkerPoolSettings;
  readonly #workers = new Map<number, RunningWorker>();
  #nextId = 0;

  constructor(name: string, settings: WorkerPoolSettings = {}) {
    this.#name = name;
    this.#settings = settings;
  }

  /**
   * Sends a job to the worker with this number. The promise gives the job's result, or its error with the original
   * class. The buffers in `transfer` move to the worker without a copy, and cannot be used here afterwards.
   */
  run<Result>(number: number, job: unknown, transfer: ArrayBuffer[] = []): Promise<Result> {
    const { thread, pending, idleTimer } = this.#workers.get(number) ?? this.#start(number);
    const id = this.#nextId++;
    const result = new Promise<unknown>((resolve, reject) => {
      thread.postMessage({ id, job }, transfer);
      pending.set(id, { resolve, reject });
      clearTimeout(idleTimer);
      thread.ref();
    });
    // Callers send jobs before they need the results. Without this, an early failure would end the process.
    result.catch(ignore);
    return result as Promise<Result>;
  }

  /** Starts the first `count` workers now. That takes them about 40 ms, in which the caller can prepare their jobs. */
  prepare(count: number): void {
    for (let number = 0; number < count; number++) if (!this.#workers.has(number)) this.#start(number);
  }

  /** Which of the first `count` workers should get the next job: an idle one, else a new one, else the least busy. */
  leastBusy(count: number): number {
    const loads = Array.from({ length: count }, (_, number) => this.#workers.get(number)?.pending.size ?? 0.5);
    return loads.indexOf(Math.min(...loads));
  }

  /** Ends all workers. Jobs that have not been answered fail. A later job starts a new worker. */
  async stop(): Promise<void> {
    await Promise.all([...this.#workers.keys()].map((number) => this.#stopWorker(number)));
  }

  async #stopWorker(number: number): Promise<void> {
    const worker = this.#workers.get(number);
    this.#workers.delete(number);
    clearTimeout(worker?.idleTimer);
    await worker?.thread.terminate();
  }

  #start(number: number): RunningWorker {
    const { smallHeap, idleMilliseconds } = this.#settings;
    const thread = new Worker(packagePath('dist', 'workers', `${this.#name}.js`), {
      execArgv: [],
      resourceLimits: smallHeap ? { maxYoungGenerationSizeMb: 2 } : undefined,
    });
    const worker: RunningWorker = { thread, pending: new Map() };
    const { pending } = worker;
    const isInPool = (): boolean => this.#workers.get(number) === worker;
    const failAll = (error: unknown): void => {
      if (isInPool()) this.#workers.delete(number);
      clearTimeout(worker.idleTimer);
      for (const { reject } of pending.values()) reject(error);
      pending.clear();
    };
    const rest = (): void => {
      thread.unref();
      if (idleMilliseconds) worker.idleTimer = setTimeout(() => this.#stopWorker(number), idleMilliseconds).unref();
    };
    thread.on('message', ({ id, result, error }: Reply) => {
      if (error) pending.get(id)?.reject(rebuildError(error));
      else pending.get(id)?.resolve(result);
      pending.delete(id);
      // A worker that is being stopped must keep the process alive, because `stop` is waiting for it.
      if (pending.size === 0 && isInPool()) rest();
    });
    thread.on('error', failAll);
    thread.on('exit', () => failAll(new Error('A worker thread ended before it had finished its job.')));
    rest();
    this.#workers.set(number, worker);
    return worker;
  }
}

function rebuildError({ classIndex, fields }: SentError): Error {
  return Object.assign(new (ERROR_CLASSES[classIndex] ?? Error)(), fields);
}

function describeError(error: unknown): SentError {
  return {
    classIndex: ERROR_CLASSES.findIndex((errorClass) => error instanceof errorClass),
    fields: { ...(error instanceof Error && { ...error, stack: error.stack }), message: messageOf(error) },
  };
}

/**
 * The worker's side of the pool: answers each job with the result of `run`, or with the error that it throws.
 * `transferOf` lists the buffers of a result that can move to the calling thread without a copy.
 */
export function serveJobs<Job, Result>(
  run: (job: Job) => Result | Promise<Result>,
  transferOf: (result: Result) => ArrayBuffer[] = () => [],
): void {
  parentPort?.on('message', async ({ id, job }: { id: number; job: Job }) => {
    try {
      const result = await run(job);
      parentPort?.postMessage({ id, result } satisfies Reply, transferOf(result));
    } catch (error) {
      parentPort?.postMessage({ id, error: describeError(error) } satisfies Reply);
    }
  });
}
