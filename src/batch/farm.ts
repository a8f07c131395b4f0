// The options of --batch, and the batch folder through which a command works with its jobs.
import { readdir, rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { MvaError } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import type { OptionTable, Resolved } from '../core/options.ts';
import { withOutput } from '../io/output.ts';
import { digest, readRecord, replayMessages, type Step } from '../io/records.ts';
import { DryRun, type Workload } from './job.ts';
import type { SubmitSettings, Submitter } from './submit.ts';

export const BATCH_OPTIONS = {
  batch: {
    type: 'string',
    choices: ['slurm', 'htcondor'],
    value: 'SCHEDULER',
    help: 'Submit a job for each file, fold or trial, wait for the jobs, and merge their results.',
  },
  batch_options: {
    type: 'string',
    list: true,
    value: 'NAME=VALUE',
    help: 'Options of sbatch without their dashes, or commands of a submit file: time=30 mem=2G.',
  },
  batch_transfer: {
    type: 'boolean',
    default: false,
    help: "Have HTCondor send the program and the inputs to each job, for nodes that do not see this machine's files.",
  },
  batch_jobs: {
    type: 'integer',
    min: 1,
    help: 'The largest number of jobs in an array; by default 1000. If there is more work, a job does several parts.',
  },
  batch_dir: {
    type: 'string',
    value: 'DIR',
    help: 'The folder for scripts, logs and partial results. By default, the name of the output followed by .batch.',
  },
  dry_run: { type: 'boolean', default: false, help: 'With --batch, only write the job scripts.' },
} as const satisfies OptionTable;

/** `threads` is set only if the user has given it, because the CPUs of this machine say nothing about those of a node. */
export type FarmSettings = Resolved<typeof BATCH_OPTIONS> & { threads?: number; allow_code?: boolean };

/** The farm that the options ask for, if any. It works in `usualFolder` unless they name another. */
export async function openFarm(
  command: string,
  options: FarmSettings,
  usualFolder: string,
  monitor: Monitor,
): Promise<Farm | undefined> {
  const { batch, batch_dir = usualFolder, threads = 1, allow_code = false } = options;
  if (batch_dir === '') throw new MvaError('The name of the batch folder is empty.');
  if (options.batch_transfer && batch !== 'htcondor') throw new MvaError('--batch_transfer needs --batch htcondor.');
  if (!batch) {
    const stray = (['dry_run', 'batch_options', 'batch_jobs', 'batch_dir'] as const).find((name) => options[name]);
    if (stray) throw new MvaError(`--${stray} needs --batch slurm or --batch htcondor.`);
    return undefined;
  }
  const { Submitter } = await import('./submit.ts');
  const settings = { ...options, batch, threads, allow_code };
  const folder = resolve(batch_dir);
  // Commands with different outputs may share a batch folder, so the names of their files begin differently.
  const prefix = `${command}-${digest(resolve(usualFolder)).slice(0, 8)}-`;
  return new Farm({ folder, prefix }, settings, new Submitter(command, folder, settings, monitor));
}

/** A command describes its work as steps in plain JSON. Jobs do the steps, and each step leaves a record of its result. */
export class Farm {
  /** The absolute path of the batch folder. */
  readonly folder: string;
  readonly settings: SubmitSettings;
  readonly #prefix: string;
  readonly #submitter: Submitter;

  constructor({ folder, prefix }: { folder: string; prefix: string }, settings: SubmitSettings, submitter: Submitter) {
    this.folder = folder;
    this.settings = settings;
    this.#prefix = prefix;
    this.#submitter = submitter;
  }

  /** The path, without an ending, for a file of this command whose content is decided by `key`. */
  pathFor(key: unknown): string {
    return join(this.folder, this.#prefix + digest(JSON.stringify(key)).slice(0, 24));
  }

  /** Stores a value that jobs need, such as models or a sample, and returns the path for `readStoredValue`. */
  async share(value: unknown): Promise<string> {
    const { storeValue, digestOfValue } = await import('./values.ts');
    const path = `${this.pathFor(digestOfValue(value))}.input`;
    await withOutput(path, (output) => storeValue(output, value));
    return path;
  }

  /** Has jobs do those steps that have no valid record. The steps must not depend on each other. */
  perform<S extends Step>(workload: Workload<S>): Promise<void> {
    return this.#submitter.perform(workload);
  }

  /** The result of a step that has been performed. The monitor receives the warnings and notices of its job. */
  async resultOf<Result>(step: Step, monitor: Monitor): Promise<Result> {
    const record = await readRecord<Result>(step);
    if (!record) throw new MvaError(`The result of ${step.name} is gone. Is another run using ${this.folder}?`);
    return replayMessages(record, monitor);
  }

  /** Removes this command's files from the batch folder, except the results of the given steps. The logs stay. */
  async cleanUp(kept: readonly Step[] = []): Promise<void> {
    const needed = new Set(kept.flatMap(({ record, products }) => [record, ...products]));
    for (const name of await readdir(this.folder).catch(() => [])) {
      const path = join(this.folder, name);
      if (name.startsWith(this.#prefix) && !needed.has(path)) await rm(path, { force: true });
    }
  }

  /** A command calls this before it does work on this machine, because a dry run must end there. */
  stopIfDry(): void {
    if (this.settings.dry_run) throw new DryRun();
  }
}
