// The engine of the Python package: one process that answers calls, one at a time, until Python closes its pipe.
// Python interrupts a call in the same way, and starts a new engine for the next one.
import { on } from 'node:events';
import { writeSync } from 'node:fs';
import { Worker } from 'node:worker_threads';
import { packagePath } from '../../src/core/assets.ts';
import { MvaError, messageOf } from '../../src/core/errors.ts';
import { isOutOfMemory, MEMORY_ADVICE } from '../../src/core/memory.ts';
import type { Monitor } from '../../src/core/monitor.ts';
import { timeEstimator } from '../terminal.ts';
import { answer } from './calls.ts';
import { killEngine, type PipeFrame, writeFrame } from './frames.ts';
import { decodeOptions, encodeResult } from './values.ts';

interface Request {
  call: string;
  options: Record<string, unknown>;
  folder: string;
  /** Sent whenever it has changed. */
  environment?: Record<string, string>;
}

const PROGRESS_INTERVAL_MS = 100;
/** After a call that has taken this much memory, it is given back at once. An idle process would keep it. */
const LARGE_BYTES = 2 ** 26;

const [requestPipe, replyPipe] = process.argv.slice(2).map(Number);
const exiting = new Int32Array(new SharedArrayBuffer(4));

/** Runs the exit hooks, which remove unfinished outputs. A plain exit would then wait for the reading thread. */
function exit(): never {
  Atomics.store(exiting, 0, 1);
  Atomics.notify(exiting, 0);
  process.on('exit', killEngine);
  process.exit();
}

function send(header: object, parts?: readonly ArrayBufferView[]): void {
  try {
    writeFrame(replyPipe, header, parts);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EPIPE') exit();
    throw error;
  }
}

function describeFailure(error: unknown): string {
  if (error instanceof MvaError) return error.message;
  if (isOutOfMemory(error)) return `mva ran out of memory.\n${MEMORY_ADVICE}`;
  return `${messageOf(error)}\nThis may be a fault in mva. It arose here:\n${(error as Error)?.stack}`;
}

let progressSentAt = 0;
let timeLeft = timeEstimator();
const monitor: Monitor = {
  notice: (notice) => send({ notice }),
  warn: (warning) => send({ warning }),
  progress(label, done, total, following) {
    if (performance.now() - progressSentAt < PROGRESS_INTERVAL_MS) return;
    progressSentAt = performance.now();
    send({ progress: [label, done, total, timeLeft(label, done, total, following)] });
  },
};

const reader = new Worker(packagePath('dist', 'workers', 'requests.js'), {
  workerData: { pipe: requestPipe, exiting },
});
const frames = on(reader, 'message');
const nextFrame = async (): Promise<PipeFrame> => (await frames.next()).value[0];

async function fetchWeightfile(digest: string): Promise<string> {
  send({ wanted: digest });
  return Buffer.from((await nextFrame()).parts[0]).toString();
}

/** Takes on the working folder and the environment of the caller. */
function follow({ folder, environment }: Request): void {
  process.chdir(folder);
  if (!environment) return;
  for (const name of Object.keys(process.env)) delete process.env[name];
  Object.assign(process.env, environment);
}

/** Returns how much the memory of the process has grown. */
async function serveOneCall(): Promise<number> {
  const before = process.memoryUsage.rss();
  const { header, parts } = (await nextFrame()) as PipeFrame<Request>;
  try {
    follow(header);
    timeLeft = timeEstimator();
    const options = decodeOptions(header.options, parts.splice(0), fetchWeightfile);
    const reply = encodeResult(await answer(header.call, options, monitor));
    send({ result: reply.result }, reply.parts);
  } catch (error) {
    send({ error: describeFailure(error) });
  }
  return process.memoryUsage.rss() - before;
}

for (const signal of ['SIGHUP', 'SIGINT', 'SIGTERM']) process.on(signal, exit);
process.on('uncaughtException', (error) => {
  writeSync(2, `${describeFailure(error)}\n`);
  exit();
});
// Nearly every session trains or scores. These modules load while the first table is still arriving.
void Promise.all([import('./models.ts'), import('../../src/commands/teacher.ts')]);
for (;;) if ((await serveOneCall()) > LARGE_BYTES) globalThis.gc?.();
