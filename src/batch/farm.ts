import { chmod, mkdir, readdir, readFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { packagePath } from '../core/assets.ts';
import { withFileErrors } from '../core/damage.ts';
import { MvaError } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import type { OptionTable, Resolved } from '../core/options.ts';
import { writeWhole } from '../io/output.ts';
import { readRecord, type Step } from '../io/records.ts';
import { htcondor } from './htcondor.ts';
import type { BatchCommand, BatchJob } from './job.ts';
import { type Ending, runArray } from './queue.ts';
import { type JobArray, parseSettings, type Scheduler, type SchedulerSetting, shellWords } from './scheduler.ts';
import { slurm } from './slurm.ts';

export const BATCH_OPTIONS = {
  batch: {
    type: 'string',
    choices: ['slurm', 'htcondor'],
    value: 'SCHEDULER',
    help: 'Submit the files or trials as a job array, wait, and merge. The nodes must see the same files.',
  },
  batch_options: {
    type: 'string',
    list: true,
    value: 'NAME=VALUE',
    help: 'Options of sbatch without their dashes, or commands of a submit file: time=30 mem=2G.',
  },
  batch_jobs: {
    type: 'integer',
    min: 1,
    help: 'The most jobs in an array; by default 1000. Beyond that, a job takes several files or trials.',
  },
  batch_dir: {
    type: 'string',
    value: 'DIR',
    help: 'Where scripts, logs and partial results go. By default, the name of the output and .batch.',
  },
  dry_run: { type: 'boolean', default: false, help: 'With --batch, only write the job scripts.' },
} as const satisfies OptionTable;

/** How a task ends under `dry_run`: it has no result, so it rejects with what it would have submitted. */
export class DryRun extends Error {
  override name = 'DryRun';
  /** The number of jobs in the array. With none, nothing is written and there is no command. */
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

/** The farm that the options ask for, if any. It works in `usualFolder` unless they name another. */
export async function openFarm(
  task: BatchCommand,
  options: FarmSettings,
  usualFolder: string,
  monitor: Monitor,
): Promise<Farm | undefined> {
  const { batch, batch_dir = usualFolder } = options;
  if (batch_dir === '') throw new MvaError('The name of the batch folder is empty.');
  if (batch) return new Farm(task, batch, batch_dir, options, monitor);
  const idle = (['dry_run', 'batch_options', 'batch_jobs', 'batch_dir'] as const).find((name) => options[name]);
  if (idle) throw new MvaError(`--${idle} needs --batch slurm or --batch htcondor.`);
  return undefined;
}

// Steps as jobs. A task says what is to be done as plain JSON, and each step leaves a record on the shared file system.

const SCHEDULERS = { slurm, htcondor };
/** Slurm's MaxArraySize allows this many unless a site has lowered it. */
const USUAL_JOBS = 1000;
const FAILURES_SHOWN = 5;

/** `threads` is what the user asked for, if anything: the CPUs of this machine say nothing of a slot's. */
export type FarmSettings = Resolved<typeof BATCH_OPTIONS> & { threads?: number; allow_code?: boolean };

export class Farm {
  /** Absolute. */
  readonly folder: string;
  readonly #task: BatchCommand;
  readonly #scheduler: Scheduler;
  readonly #passed: SchedulerSetting[];
  readonly #options: FarmSettings;
  readonly #monitor: Monitor;

  constructor(
    task: BatchCommand,
    batch: keyof typeof SCHEDULERS,
    folder: string,
    options: FarmSettings,
    monitor: Monitor,
  ) {
    this.folder = resolve(folder);
    this.#task = task;
    this.#scheduler = SCHEDULERS[batch];
    this.#passed = parseSettings(options.batch_options ?? [], this.#scheduler);
    this.#options = options;
    this.#monitor = monitor;
  }

  /** Has jobs do those of the independent steps that have no valid record. Afterwards each has one. */
  async perform(steps: readonly Step[]): Promise<void> {
    const distinct = [...new Map(steps.map((step) => [step.record, step])).values()];
    const due = await missing(distinct);
    const kept = distinct.length - due.length;
    if (kept > 0) this.#monitor.notice?.(`Earlier jobs have left ${kept} of the ${distinct.length} results.`);
    if (due.length === 0) return;

    const shares = Array.from(
      { length: Math.min(due.length, this.#options.batch_jobs ?? USUAL_JOBS) },
      (): Step[] => [],
    );
    for (const [i, step] of due.entries()) shares[i % shares.length].push(step);
    const { array, scripts } = await this.#write(shares);
    if (this.#options.dry_run) {
      const command = `(cd ${shellWords([array.folder])} && ${shellWords(this.#scheduler.submit(array))})`;
      throw new DryRun(array.jobs, scripts, command);
    }
    const isDone = async (job: number): Promise<boolean> => (await missing(shares[job])).length === 0;
    const ending = await runArray(this.#scheduler, array, isDone, this.#monitor);
    if (ending.failures.size > 0) throw new MvaError(await describeFailures(ending, array, shares));
  }

  /** Tasks call this before they work on this machine, which a dry run must not. */
  stopIfDry(): void {
    if (this.#options.dry_run) throw new DryRun();
  }

  async #write(shares: readonly Step[][]): Promise<{ array: JobArray; scripts: string[] }> {
    const { threads = 1, allow_code = false } = this.#options;
    const folder = await withFileErrors('write', this.folder, () => newArrayFolder(this.folder));
    const array: JobArray = {
      name: `mva-${this.#task}`,
      folder,
      jobs: shares.length,
      cpus: threads,
      command: [process.execPath, packagePath('dist', 'workers', 'job.js'), folder],
      settings: this.#passed,
    };
    const scripts = Object.entries(this.#scheduler.scripts(array));
    for (const [name, text] of scripts) {
      await writeWhole(join(folder, name), text);
      if (text.startsWith('#!')) await chmod(join(folder, name), 0o755);
    }
    for (const [i, steps] of shares.entries()) {
      const job: BatchJob = { task: this.#task, cwd: process.cwd(), allow_code, steps };
      await writeWhole(join(folder, `${i}.json`), JSON.stringify(job));
    }
    return { array, scripts: scripts.map(([name]) => join(folder, name)) };
  }
}

async function missing(steps: readonly Step[]): Promise<Step[]> {
  const due: Step[] = [];
  for (const step of steps) if (!(await readRecord(step))) due.push(step);
  return due;
}

/** Each array has a folder of its own, so that no log is overwritten and no queued job has its steps replaced. */
async function newArrayFolder(parent: string): Promise<string> {
  await mkdir(parent, { recursive: true });
  for (let number = (await readdir(parent)).filter((name) => name.startsWith('array-')).length + 1; ; number++) {
    const folder = join(parent, `array-${number}`);
    // A recursive mkdir returns the path only if it made the folder.
    if (await mkdir(folder, { recursive: true })) return folder;
  }
}

async function describeFailures({ id, failures }: Ending, array: JobArray, shares: readonly Step[][]): Promise<string> {
  const lines = [
    `${failures.size} of the ${array.jobs} jobs of array ${id} failed. A rerun submits only what is missing.`,
  ];
  const failed = [...failures].sort(([a], [b]) => a - b);
  for (const [job, reason] of failed.slice(0, FAILURES_SHOWN)) {
    const log = join(array.folder, `${job}.log`);
    const text = await readFile(log, 'utf8').catch(() => undefined);
    const names = (await missing(shares[job])).map(({ name }) => name);
    lines.push(`  Job ${job}, ${names[0]}${names.length > 1 ? ` and ${names.length - 1} more` : ''} (${reason})`);
    const cause = text && (/^Error: (.*)$/m.exec(text)?.[1] ?? text.trim().split('\n').at(-1));
    if (cause) lines.push(`    ${cause}`);
    lines.push(
      `    Log: ${log}${text === undefined ? ' (not written: did the job start, and does its node see this folder?)' : ''}`,
    );
  }
  const rest = failed.slice(FAILURES_SHOWN).map(([job]) => `${job}.log`);
  if (rest.length > 0) lines.push(`  The logs of the others, in the same folder: ${rest.join(' ')}`);
  return lines.join('\n');
}
