// What a command tells its jobs.
import type { Monitor } from '../core/monitor.ts';
import type { Step } from '../io/records.ts';

/** Says which function does the steps of a job. `job.worker.ts` lists the functions. */
export type JobKind = 'expert' | 'ntuple' | 'fold' | 'trial' | 'analysis';

/** Steps that do not depend on each other, and what a job needs in order to do any one of them. */
export interface Workload<S extends Step> {
  kind: JobKind;
  steps: readonly S[];
  /** An estimate of the peak memory. */
  megabytes: number;
  /** Every file that a step reads, under the name by which it opens the file. */
  filesOf(step: S): readonly string[];
}

/** The content of the file `NUMBER.json` that a job reads. */
export interface BatchJob {
  kind: JobKind;
  /** The submitter's working folder. The job works there too, so relative paths and messages stay as they are. */
  cwd: string;
  allow_code: boolean;
  steps: Step[];
  /** Under --batch_transfer, the original paths of the files that come with the job. */
  transferred?: string[];
}

/** Does one step on a node, and returns the result for its record. */
export type Performer<S extends Step> = (
  step: S,
  resources: { threads: number; allow_code: boolean },
  monitor: Monitor,
) => Promise<unknown>;

/**
 * The memory of a job that reads a file in batches, which does not grow with the file. Each thread has buffers of its
 * own, and a model takes several times the size of its file once it is loaded.
 */
export function streamingMegabytes(threads: number, modelBytes: number): number {
  return 400 + 60 * threads + (8 * modelBytes) / 2 ** 20;
}

/** A command has no result under `dry_run`, so it rejects with this account of what it would have submitted. */
export class DryRun extends Error {
  override name = 'DryRun';
  /** The number of jobs in the array. If it is 0, nothing was written and there is no command. */
  readonly jobs: number;
  readonly scripts: string[];
  /** The shell command that submits the array. */
  readonly command: string | null;

  /** @internal */
  constructor(jobs = 0, scripts: string[] = [], command: string | null = null) {
    super(
      command === null
        ? 'No job is due before the next step, which runs on this machine. Leave out --dry_run to go on.'
        : `Wrote ${scripts.join(' and ')}. Nothing was submitted; this submits the array of ${jobs}:\n  ${command}`,
    );
    this.jobs = jobs;
    this.scripts = scripts;
    this.command = command;
  }
}
