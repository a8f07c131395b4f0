import { runOn } from '../pool.ts';
import { type JobInput, type JobName, type JobResult, runJob } from './jobs.ts';

/** Runs a job on the least busy of `threads` threads; with one, on this thread. `moved` is given up. */
export function submit<Name extends JobName>(
  threads: number,
  name: Name,
  input: JobInput<Name>,
  moved: ArrayBuffer[] = [],
): Promise<JobResult<Name>> {
  return runOn('root', threads, { name, input }, () => runJob(name, input), moved);
}
