import { parentPort } from 'node:worker_threads';
import { messageOf } from '../../core/errors.ts';
import { Damage } from './damage.ts';
import { type JobInput, type JobName, movableBuffers, runJob } from './jobs.ts';
import type { Reply } from './pool.ts';

parentPort?.on('message', async ({ id, name, input }: { id: number; name: JobName; input: JobInput<JobName> }) => {
  try {
    const result = await runJob(name, input);
    parentPort?.postMessage({ id, result } satisfies Reply, movableBuffers(result));
  } catch (error) {
    // A copied error keeps neither its class nor the fields of a system error.
    const failure = { ...(error as object), message: messageOf(error), damage: error instanceof Damage };
    parentPort?.postMessage({ id, failure } satisfies Reply);
  }
});
