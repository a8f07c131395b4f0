// The program that runs on a node: `node job.js FOLDER NUMBER`. What it prints is the log of the job.
import { readFile } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { MvaError } from '../core/errors.ts';
import { isOutOfMemory, MEMORY_ADVICE } from '../core/memory.ts';
import { defaultThreads } from '../core/threads.ts';
import { readRecord, recordStep } from '../io/records.ts';
import type { BatchJob, JobKind, Performer } from './job.ts';
import { Sandbox } from './transfer.ts';

const PERFORMERS: Record<JobKind, () => Promise<Performer<never>>> = {
  expert: async () => (await import('./jobs/tables.ts')).scoreFile,
  ntuple: async () => (await import('./jobs/tables.ts')).selectFile,
  fold: async () => (await import('./jobs/training.ts')).trainFold,
  trial: async () => (await import('./jobs/training.ts')).runTrial,
  analysis: async () => (await import('../analysis/steps/units.ts')).perform,
};

// Exiting runs the hooks that remove unfinished outputs.
process.on('SIGTERM', () => process.exit(143));

const [folder, number] = process.argv.slice(2);
const job: BatchJob = JSON.parse(await readFile(join(folder, `${number}.json`), 'utf8'));
const resources = { threads: defaultThreads(), allow_code: job.allow_code };
console.log(`mva, job ${number} on ${hostname()}, threads: ${resources.threads}`);
const sandbox = job.transferred && new Sandbox(folder, job.transferred);
if (sandbox) await sandbox.enter(number, job.cwd);
else process.chdir(job.cwd);
const perform = await PERFORMERS[job.kind]();

// A step that fails does not keep the others from being done. A job that is run again skips the steps that are done.
for (const given of job.steps) {
  console.log(given.name);
  const step = sandbox?.relocate(given) ?? given;
  try {
    if (!(await readRecord(step))) await recordStep(step, (monitor) => perform(step as never, resources, monitor), {});
    await sandbox?.sendBack(given);
  } catch (error) {
    if (error instanceof MvaError) console.error(`Error: ${sandbox?.restorePaths(error.message) ?? error.message}`);
    else console.error(isOutOfMemory(error) ? `Error: mva ran out of memory.\n${MEMORY_ADVICE}` : error);
    process.exitCode = 1;
  }
}
// A failed step may have left a thread or a process running, which must not keep the job alive.
process.exit();
