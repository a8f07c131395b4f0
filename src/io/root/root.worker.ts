import { serveJobs } from '../../core/parallel/worker-pool.ts';
import { movableBuffers } from '../../table/buffers.ts';
import { type JobInput, type JobName, runJob } from './jobs.ts';

serveJobs(({ name, input }: { name: JobName; input: JobInput<JobName> }) => runJob(name, input), movableBuffers);
