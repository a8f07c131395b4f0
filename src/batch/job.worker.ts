// The program that runs on a node: `node job.js FOLDER NUMBER`. What it prints is the job's log.
import { readFile } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { MvaError } from '../core/errors.ts';
import { defaultThreads } from '../core/threads.ts';
import { readRecord, recordStep } from '../io/records.ts';
import type { BatchCommand, BatchJob, Performer } from './job.ts';

const PERFORMERS: Record<BatchCommand, () => Promise<Performer<never>>> = {
  expert: async () => (await import('./jobs/expert.ts')).scoreFile,
  ntuple: async () => (await import('./jobs/ntuple.ts')).selectFile,
  tune: async () => (await import('./jobs/tune.ts')).runTrial,
  run: async () => (await import('../analysis/steps/units.ts')).perform,
};

// Exiting runs the hooks that remove unfinished outputs.
process.on('SIGTERM', () => process.exit(143));

const [folder, number] = process.argv.slice(2);
const { task, cwd, allow_code, steps }: BatchJob = JSON.parse(await readFile(join(folder, `${number}.json`), 'utf8'));
const resources = { threads: defaultThreads(), allow_code };
console.log(`mva ${task}, job ${number} on ${hostname()}, threads: ${resources.threads}`);
process.chdir(cwd);
const perform = await PERFORMERS[task]();

// A step that fails does not keep the others from being done, and a requeued job skips those that are.
for (const step of steps) {
  console.log(step.name);
  try {
    if (!(await readRecord(step))) await recordStep(step, (monitor) => perform(step as never, resources, monitor), {});
  } catch (error) {
    console.error(error instanceof MvaError ? `Error: ${error.message}` : error);
    process.exitCode = 1;
  }
}
// Whatever a failed step has left running must not hold the slot.
process.exit();
