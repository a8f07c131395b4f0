import { runOn } from '../pool.ts';
import { type JobInput, type JobName, type JobResult, runJob } from './jobs.ts';

/** `runOn` for the jobs of ROOT files. */
export function submit<Name extends JobName>(
  threads: number,
  name: Name,
  input: JobInput<Name>,
  moved: ArrayBuffer[] = [],
  seat?: number,
): Promise<JobResult<Name>> {
  return runOn('root', threads, { name, input }, () => runJob(name, input), moved, seat);
}
