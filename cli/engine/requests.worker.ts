// Reads Python's requests on a thread of its own. So the end of the pipe is noticed however busy the main thread is.
import { writeSync } from 'node:fs';
import { parentPort, workerData } from 'node:worker_threads';
import { messageOf } from '../../src/core/errors.ts';
import { killEngine, readFrame } from './frames.ts';

/** The time for the main thread to begin its exit, and then to remove unfinished files and cancel batch jobs. */
const [RESPONSE_MS, CLEAN_UP_MS] = [1000, 30_000];

const { pipe, exiting } = workerData as { pipe: number; exiting: Int32Array };

try {
  for (;;) {
    const frame = readFrame(pipe);
    parentPort?.postMessage(frame, frame.parts);
  }
} catch (error) {
  // If the pipe is still open, as when a request does not fit into memory, Python reports this text.
  writeSync(2, `${messageOf(error)}\n`);
  process.kill(process.pid, 'SIGTERM');
  if (Atomics.wait(exiting, 0, 0, RESPONSE_MS) !== 'timed-out') Atomics.wait(exiting, 0, 1, CLEAN_UP_MS);
  killEngine();
}
