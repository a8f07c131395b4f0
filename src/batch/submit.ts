// From steps to finished jobs: this writes an array, runs it, repeats what lacked memory, and reports what failed.
import { chmod, mkdir, readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { packagePath } from '../core/assets.ts';
import { withFileErrors } from '../core/damage.ts';
import { MvaError } from '../core/errors.ts';
import { MEMORY_ADVICE } from '../core/memory.ts';
import type { Monitor } from '../core/monitor.ts';
import { writeWhole } from '../io/output.ts';
import { readRecord, type Step } from '../io/records.ts';
import { htcondor } from './htcondor.ts';
import { type BatchJob, DryRun, type Workload } from './job.ts';
import { runArray, SubmissionError } from './queue.ts';
import { type JobArray, parseSetting, type Scheduler, type SchedulerSetting, shellWords } from './scheduler.ts';
import { slurm } from './slurm.ts';
import { receiveResult, removeProgram, stageInputs, stageProgram, TRANSFER_SCRIPT } from './transfer.ts';

/** The number of jobs that Slurm allows in an array, unless a site has lowered its MaxArraySize. */
const USUAL_JOBS = 1000;
/** How often a job that lacked memory is submitted again. Each time it gets at least twice as much. */
const MEMORY_RETRIES = 3;
const FAILURES_SHOWN = 5;

export interface SubmitSettings {
  batch: 'slurm' | 'htcondor';
  batch_options?: readonly string[];
  batch_jobs?: number;
  batch_transfer: boolean;
  dry_run: boolean;
  /** The CPUs of each job. */
  threads: number;
  allow_code: boolean;
}

/** How an array asks for memory: by our own number, or by one of the user's settings. */
type MemoryRequest = Pick<JobArray, 'megabytes' | 'settings'>;

interface FailedJob<S extends Step = Step> {
  /** The id of its array. */
  id: string;
  number: number;
  /** The steps that it has not done. */
  steps: S[];
  reason: string;
  logPath: string;
  log?: string;
}

/** Submits the jobs of one command. */
export class Submitter {
  readonly #command: string;
  readonly #folder: string;
  readonly #options: SubmitSettings;
  readonly #monitor: Monitor;
  readonly #scheduler: Scheduler;
  readonly #settings: SchedulerSetting[];

  /** `folder` is the absolute path of the batch folder. */
  constructor(command: string, folder: string, options: SubmitSettings, monitor: Monitor) {
    this.#command = command;
    this.#folder = folder;
    this.#options = options;
    this.#monitor = monitor;
    this.#scheduler = { slurm, htcondor }[options.batch];
    this.#settings = (options.batch_options ?? []).map(parseSetting);
    for (const setting of this.#settings) this.#scheduler.checkSetting(setting, options.batch_transfer);
  }

  /** Submits those steps that have no valid record, and returns when each has one. */
  async perform<S extends Step>(workload: Workload<S>): Promise<void> {
    const steps = [...new Map(workload.steps.map((step) => [step.record, step])).values()];
    const earlier = (await arrayNames(this.#folder)).map((name) => join(this.#folder, name));
    const due = await unfinishedSteps(steps, earlier);
    const kept = steps.length - due.length;
    if (kept > 0) this.#monitor.notice?.(`Earlier jobs have left ${kept} of the ${steps.length} results.`);
    if (due.length === 0) return;

    const jobs = Array.from({ length: Math.min(due.length, this.#options.batch_jobs ?? USUAL_JOBS) }, (): S[] => []);
    for (const [i, step] of due.entries()) jobs[i % jobs.length].push(step);
    const failures = await this.#runWithEnoughMemory(workload, jobs);
    if (failures.length > 0) throw new MvaError(describeFailures(failures, jobs.length));
  }

  async #runWithEnoughMemory<S extends Step>(workload: Workload<S>, jobs: S[][]): Promise<FailedJob[]> {
    const { memorySetting, memoryRefusal } = this.#scheduler;
    const estimate = Math.ceil(workload.megabytes / 100) * 100;
    const asked = this.#settings.findLast(([name]) => memorySetting.test(name));
    const settings = this.#settings.filter(([name]) => !memorySetting.test(name));
    let megabytes = (asked && megabytesOf(asked, this.#options.threads)) || estimate;

    const first = asked ? { settings: this.#settings } : { settings, megabytes };
    let failures = await this.#run(workload, jobs, first).catch((error) => {
      // A cluster that does not manage memory gives each node 1 MB, and refuses every job that asks for more.
      if (asked || !(error instanceof SubmissionError && memoryRefusal?.test(error.message))) throw error;
      this.#monitor.notice?.(`No node offers the ${estimate} MB that a job may need, so the jobs ask for no memory.`);
      return this.#run(workload, jobs, { settings });
    });
    for (let retry = 0; retry < MEMORY_RETRIES && failures.some(lackedMemory); retry++) {
      const again = failures.filter(lackedMemory).map(({ steps }) => steps);
      megabytes = Math.max(2 * megabytes, estimate);
      this.#monitor.notice?.(`${again.length} of the jobs ran out of memory, and will run again with ${megabytes} MB.`);
      const others = failures.filter((failure) => !lackedMemory(failure));
      failures = [...others, ...(await this.#run(workload, again, { settings, megabytes }))];
    }
    return failures;
  }

  /** Runs one array, and returns the jobs that failed. */
  async #run<S extends Step>(workload: Workload<S>, jobs: S[][], memory: MemoryRequest): Promise<FailedJob<S>[]> {
    const { array, scripts } = await withFileErrors('write', this.#folder, () => this.#write(workload, jobs, memory));
    const { folder } = array;
    if (this.#options.dry_run) {
      const command = `(cd ${shellWords([folder])} && ${shellWords(this.#scheduler.submit(array))})`;
      throw new DryRun(array.jobs, scripts, command);
    }
    const leftOf = (job: number): Promise<S[]> => unfinishedSteps(jobs[job], [folder]);
    const isDone = async (job: number): Promise<boolean> => (await leftOf(job)).length === 0;
    const outcome = await runArray(this.#scheduler, array, isDone, this.#monitor).finally(() => removeProgram(folder));

    const failures: FailedJob<S>[] = [];
    for (const [number, reason] of [...outcome.failures].sort(([a], [b]) => a - b)) {
      const logPath = join(folder, `${number}.log`);
      const log = await readFile(logPath, 'utf8').catch(() => undefined);
      failures.push({ id: outcome.id, number, steps: await leftOf(number), reason, logPath, log });
    }
    return failures.filter(({ steps }) => steps.length > 0);
  }

  async #write<S extends Step>(
    { kind, filesOf }: Workload<S>,
    jobs: readonly S[][],
    memory: MemoryRequest,
  ): Promise<{ array: JobArray; scripts: string[] }> {
    const { threads, allow_code, batch_transfer } = this.#options;
    const folder = await newArrayFolder(this.#folder);
    let largestInput = 0;
    for (const [number, steps] of jobs.entries()) {
      const inputs = batch_transfer ? await stageInputs(folder, number, steps.flatMap(filesOf)) : undefined;
      largestInput = Math.max(largestInput, inputs?.bytes ?? 0);
      const job: BatchJob = { kind, cwd: process.cwd(), allow_code, steps, transferred: inputs?.paths };
      await writeWhole(join(folder, `${number}.json`), JSON.stringify(job));
    }
    const program = shellWords([process.execPath, packagePath('dist', 'workers', 'job.js'), folder]);
    const array: JobArray = {
      name: `mva-${this.#command}`,
      folder,
      jobs: jobs.length,
      cpus: threads,
      ...memory,
      script: batch_transfer ? TRANSFER_SCRIPT : [`exec ${program} "$1"`],
      transfer: batch_transfer ? await stageProgram(folder, largestInput) : undefined,
    };
    const scripts = Object.entries(this.#scheduler.scripts(array));
    for (const [name, text] of scripts) {
      await writeWhole(join(folder, name), text);
      if (text.startsWith('#!')) await chmod(join(folder, name), 0o755);
    }
    return { array, scripts: scripts.map(([name]) => join(folder, name)) };
  }
}

/** The steps that have no valid record, even after taking in what file transfer has brought back to these arrays. */
async function unfinishedSteps<S extends Step>(steps: readonly S[], arrayFolders: readonly string[]): Promise<S[]> {
  const unfinished: S[] = [];
  for (const step of steps) {
    if (!(await readRecord(step)) && !(await receiveResult(step, arrayFolders))) unfinished.push(step);
  }
  return unfinished;
}

async function arrayNames(parent: string): Promise<string[]> {
  return (await readdir(parent).catch(() => [])).filter((name) => name.startsWith('array-'));
}

/** Each array has a folder of its own, so that no log is overwritten and no queued job has its steps replaced. */
async function newArrayFolder(parent: string): Promise<string> {
  for (let number = (await arrayNames(parent)).length + 1; ; number++) {
    const folder = join(parent, `array-${number}`);
    // A recursive mkdir returns a path only if it has made the folder.
    if (await mkdir(folder, { recursive: true })) return folder;
  }
}

/** The memory that a setting such as `mem=2G` asks for. It is undefined if the value is an expression. */
function megabytesOf([name, value = '']: SchedulerSetting, cpus: number): number | undefined {
  const [, number, unit = 'M'] = /^([\d.]+) *([KMGT])?B?$/.exec(value.toUpperCase()) ?? [];
  if (number === undefined) return undefined;
  return Math.ceil(Number(number) * 1024 ** ('KMGT'.indexOf(unit) - 1) * (name === 'mem-per-cpu' ? cpus : 1));
}

/** The scheduler may say so itself. Otherwise the log has the words of Slurm, of the kernel, of Node or of mva. */
function lackedMemory({ reason, log = '' }: FailedJob): boolean {
  const inLog = /Exceeded job memory limit|oom.kill|heap out of memory/.test(log) || log.includes(MEMORY_ADVICE);
  return inLog || /(?<![\w/.-])(out_of_memory|memory(usage)?|ResidentSetSize)\b/i.test(reason);
}

function describeFailures(failures: readonly FailedJob[], jobs: number): string {
  const ids = [...new Set(failures.map(({ id }) => id))].join(' and ');
  const lines = [
    `${failures.length} of the ${jobs} jobs of array ${ids} failed. A rerun submits only what is missing.`,
  ];
  for (const { number, steps, reason, logPath, log } of failures.slice(0, FAILURES_SHOWN)) {
    lines.push(
      `  Job ${number}, ${steps[0].name}${steps.length > 1 ? ` and ${steps.length - 1} more` : ''} (${reason})`,
    );
    const cause = log && (/^\w*Error: (.*)$/m.exec(log)?.[1] ?? log.trim().split('\n').at(-1));
    if (cause) lines.push(`    ${cause}`);
    const absence = log === undefined ? ' (not written: did the job start, and does its node see this folder?)' : '';
    lines.push(`    Log: ${logPath}${absence}`);
  }
  const others = failures.slice(FAILURES_SHOWN).map(({ number }) => `${number}.log`);
  if (others.length > 0) lines.push(`  The logs of the others: ${others.join(' ')}`);
  if (failures.some(lackedMemory)) lines.push('Ask for more memory with --batch_options.');
  return lines.join('\n');
}
