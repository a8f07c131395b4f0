import { serve } from '../pool.ts';
import { type JobInput, type JobName, movableBuffers, runJob } from './jobs.ts';

serve(({ name, input }: { name: JobName; input: JobInput<JobName> }) => runJob(name, input), movableBuffers);
