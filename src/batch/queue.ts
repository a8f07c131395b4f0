// An array in the scheduler's queue: submitting it, waiting for it, and cancelling it if this process stops first.
import { spawnSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { MvaError, messageOf } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import {
  type CommandLine,
  commandOptions,
  type JobArray,
  type Scheduler,
  type Submission,
  shellWords,
} from './scheduler.ts';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** How long a file that a node has written may take to appear here. NFS caches the listing of a folder for up to a minute. */
const FILE_DELAY_MS = 70_000;
/** The pause between queries is a tenth of the time waited so far, within these bounds. */
const [SHORTEST_PAUSE_MS, LONGEST_PAUSE_MS] = [200, 30_000];

export interface ArrayOutcome {
  id: string;
  /** The jobs that left no complete result, each with the scheduler's reason. */
  failures: Map<number, string>;
}

/** The scheduler has not accepted an array. The message quotes its answer. */
export class SubmissionError extends MvaError {}

/** Submits an array whose scripts have been written, and waits until each job has ended. */
export async function runArray(
  scheduler: Scheduler,
  array: JobArray,
  isDone: (job: number) => Promise<boolean>,
  monitor: Monitor,
): Promise<ArrayOutcome> {
  let queued: Submission | undefined;
  const cancelArray = (): void => {
    if (!queued) return;
    const { id, cancel } = queued;
    queued = undefined;
    if (runNow(cancel).status === 0) monitor.notice?.(`Cancelled the job array ${id}. Finished jobs are kept.`);
    else monitor.warn?.(`The job array ${id} may still be queued. Cancel it with: ${shellWords(cancel)}`);
  };
  const stopListening = beforeStopping(cancelArray);
  try {
    const submission = submit(scheduler, array, monitor);
    queued = submission;
    monitor.notice?.(`Submitted the job array ${submission.id}, of ${array.jobs}. Its logs are in ${array.folder}.`);
    const failures = await waitFor(submission, array.jobs, isDone, monitor);
    queued = undefined;
    return { id: submission.id, failures };
  } finally {
    cancelArray();
    stopListening();
  }
}

/** Runs `action` when the process exits or receives a signal to stop. Calling the returned function undoes this. */
function beforeStopping(action: () => void): () => void {
  const stopListening = (): void => {
    for (const signal of SIGNALS) process.off(signal, onSignal);
    process.off('exit', action);
  };
  const onSignal = (signal: NodeJS.Signals): void => {
    action();
    stopListening();
    // Our listener has kept the signal from ending the process. A program without its own listener expects it to end.
    if (process.listenerCount(signal) === 0) process.kill(process.pid, signal);
  };
  for (const signal of SIGNALS) process.prependListener(signal, onSignal);
  process.on('exit', action);
  return stopListening;
}

/**
 * Runs a command outside the terminal's process group, and blocks until it ends. Ctrl-C can then neither make us lose
 * the id of a new array nor interrupt a cancellation.
 */
function runNow([program, ...args]: CommandLine, cwd?: string): ReturnType<typeof spawnSync> {
  const options = { ...commandOptions(), cwd, detached: true };
  return spawnSync(program, args, options);
}

function submit(scheduler: Scheduler, array: JobArray, monitor: Monitor): Submission {
  const command = scheduler.submit(array);
  const [program] = command;
  const { error, stdout, stderr } = runNow(command, array.folder);
  if ((error as NodeJS.ErrnoException | undefined)?.code === 'ENOENT') {
    throw new MvaError(`There is no ${program} on the PATH. Submit from a machine that has it, or use --dry_run.`);
  }
  const submission = scheduler.accepted(String(stdout), array);
  if (!submission) {
    const answer = error?.message ?? `${stderr}${stdout}`.trim();
    throw new SubmissionError(`${program} did not accept the jobs in ${array.folder}:\n${answer}`);
  }
  // Some sites also print plain information here, which is no reason for a warning.
  for (const remark of String(stderr).split(/\n(?=WARNING|sbatch)/)) {
    const text = remark
      .replace(/^\s*(sbatch: )?(warning: )?/i, '')
      .replace(/\s+/g, ' ')
      .trim();
    if (text !== '') (/warning/i.test(remark) ? monitor.warn : monitor.notice)?.call(monitor, `${program}: ${text}`);
  }
  return submission;
}

/** A job counts as done only when its results exist. The queue tells us when to stop waiting for them. */
async function waitFor(
  submission: Submission,
  jobs: number,
  isDone: (job: number) => Promise<boolean>,
  monitor: Monitor,
): Promise<Map<number, string>> {
  const unfinished = new Set(Array.from({ length: jobs }, (_, job) => job));
  const failures = new Map<number, string>();
  const endedAt = new Map<number, number>();
  const said = new Set<string>();
  const sayOnce = (message: string): void => {
    if (!said.has(message)) monitor.notice?.(message);
    said.add(message);
  };
  for (const start = Date.now(); unfinished.size > failures.size; ) {
    monitor.progress?.('Jobs', jobs - unfinished.size + failures.size, jobs);
    await sleep(Math.min(Math.max((Date.now() - start) / 10, SHORTEST_PAUSE_MS), LONGEST_PAUSE_MS));
    const states = await submission.states().catch((error) => sayOnce(`Still waiting, but ${messageOf(error)}`));
    for (const job of unfinished) {
      const { phase, reason } = states?.get(job) ?? {};
      if (phase === 'active') {
        // A job that had ended may have been put back into the queue.
        endedAt.delete(job);
        failures.delete(job);
        if (reason)
          sayOnce(`The job array ${submission.id} may never start: ${reason.replace(/\.$/, '')}. Ctrl-C cancels it.`);
      } else if (await isDone(job)) {
        unfinished.delete(job);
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
