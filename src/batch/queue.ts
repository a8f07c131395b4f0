// An array in the scheduler's queue: submitting it, waiting for it, and taking it out if this process stops first.
import { execFile, spawnSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { MvaError, messageOf } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import {
  type CommandLine,
  type JobArray,
  type JobState,
  type Scheduler,
  type Submission,
  shellWords,
} from './scheduler.ts';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const COMMAND_MS = 120_000;
/** How long a file that a node has written may take to show here. NFS caches a folder for up to a minute. */
const FILE_DELAY_MS = 70_000;
/** The pause between queries is a tenth of the time waited so far, within these bounds. */
const [SHORTEST_PAUSE_MS, LONGEST_PAUSE_MS] = [200, 30_000];

export interface Ending {
  id: string;
  /** The jobs that left no complete result, each with the scheduler's reason. */
  failures: Map<number, string>;
}

/** Submits the array, whose scripts are written, and waits until each job has ended. */
export async function runArray(
  scheduler: Scheduler,
  array: JobArray,
  isDone: (job: number) => Promise<boolean>,
  monitor: Monitor,
): Promise<Ending> {
  let queued: Submission | undefined;
  const withdraw = (): void => {
    if (!queued) return;
    const { id, cancel } = queued;
    queued = undefined;
    if (runNow(cancel).status === 0) monitor.notice?.(`Cancelled the job array ${id}. Finished jobs are kept.`);
    else monitor.warn?.(`The job array ${id} may still be queued. Cancel it with: ${shellWords(cancel)}`);
  };
  const release = beforeStopping(withdraw);
  try {
    const submission = submit(scheduler, array);
    queued = submission;
    monitor.notice?.(`Submitted the job array ${submission.id}, of ${array.jobs}. Its logs are in ${array.folder}.`);
    const failures = await waitFor(submission, array.jobs, isDone, monitor);
    queued = undefined;
    // A failed job may be held in the queue.
    if (failures.size > 0) runNow(submission.cancel);
    return { id: submission.id, failures };
  } finally {
    withdraw();
    release();
  }
}

/** Has `action` run when the process exits or is told to, until the returned function is called. */
function beforeStopping(action: () => void): () => void {
  const release = (): void => {
    for (const signal of SIGNALS) process.off(signal, onSignal);
    process.off('exit', action);
  };
  const onSignal = (signal: NodeJS.Signals): void => {
    action();
    release();
    // Listening has switched off the signal's usual effect, which a program without listeners of its own expects.
    if (process.listenerCount(signal) === 0) process.kill(process.pid, signal);
  };
  for (const signal of SIGNALS) process.prependListener(signal, onSignal);
  process.on('exit', action);
  return release;
}

/** Blocks, outside the terminal's process group: Ctrl-C can neither lose the id of a new array nor cut a cancel short. */
function runNow([program, ...args]: CommandLine, cwd?: string): ReturnType<typeof spawnSync> {
  const options = { cwd, env: environment(), timeout: COMMAND_MS, detached: true };
  return spawnSync(program, args, options);
}

/** Without the user's own filters for listing and cancelling, which could hide our jobs. */
function environment(): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(SQUEUE|SCANCEL)_/.test(name)));
}

function submit(scheduler: Scheduler, array: JobArray): Submission {
  const command = scheduler.submit(array);
  const { error, stdout, stderr } = runNow(command, array.folder);
  if ((error as NodeJS.ErrnoException | undefined)?.code === 'ENOENT') {
    throw new MvaError(`There is no ${command[0]} on the PATH. Submit from a machine that has it, or use --dry_run.`);
  }
  const submission = scheduler.accepted(String(stdout), array);
  if (submission) return submission;
  const answer = error?.message ?? `${stderr}${stdout}`.trim();
  throw new MvaError(`${command[0]} did not accept the jobs in ${array.folder}:\n${answer}`);
}

/** Only its results tell that a job is done. The queue tells when to stop waiting for them. */
async function waitFor(
  submission: Submission,
  jobs: number,
  isDone: (job: number) => Promise<boolean>,
  monitor: Monitor,
): Promise<Map<number, string>> {
  const open = new Set(Array.from({ length: jobs }, (_, job) => job));
  const failures = new Map<number, string>();
  const endedAt = new Map<number, number>();
  const said = new Set<string>();
  const sayOnce = (message: string): void => {
    if (!said.has(message)) monitor.notice?.(message);
    said.add(message);
  };
  for (const start = Date.now(); open.size > failures.size; ) {
    monitor.progress?.('Jobs', jobs - open.size + failures.size, jobs);
    await sleep(Math.min(Math.max((Date.now() - start) / 10, SHORTEST_PAUSE_MS), LONGEST_PAUSE_MS));
    const states = await query(submission).catch((error) => sayOnce(`Still waiting, but ${messageOf(error)}`));
    for (const job of open) {
      const { phase, reason } = states?.get(job) ?? {};
      if (phase === 'active') {
        // It may have been requeued or released.
        endedAt.delete(job);
        failures.delete(job);
        if (reason) sayOnce(`The job array ${submission.id} may never start: ${reason}. Ctrl-C cancels it.`);
      } else if (await isDone(job)) {
        open.delete(job);
        failures.delete(job);
      } else if (states && !failures.has(job)) {
        const since = endedAt.get(job) ?? Date.now();
        endedAt.set(job, since);
        if (phase === 'failed' || Date.now() - since > FILE_DELAY_MS)
          failures.set(job, reason ?? 'ended without a result');
      }
    }
  }
  return failures;
}

async function query({ query: [program, ...args], states, forgotten }: Submission): Promise<Map<number, JobState>> {
  try {
    const options = { env: environment(), timeout: COMMAND_MS, maxBuffer: Infinity };
    return states((await promisify(execFile)(program, args, options)).stdout);
  } catch (error) {
    const answer = (error as { stderr?: string }).stderr?.trim() || messageOf(error);
    if (forgotten?.test(answer)) return new Map();
    throw new MvaError(`${program} fails: ${answer}`);
  }
}
