import { serve } from '../pool.ts';
import { movableBuffers } from './buffers.ts';
import { type JobInput, type JobName, runJob } from './jobs.ts';

serve(({ name, input }: { name: JobName; input: JobInput<JobName> }) => runJob(name, input), movableBuffers);
