// What mva needs from a batch system, and what the code for Slurm and for HTCondor has in common.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { MvaError, messageOf } from '../core/errors.ts';

/** A program and its arguments. They are passed on without a shell. */
export type CommandLine = readonly [program: string, ...args: string[]];

/** One of the user's `--batch_options`. A switch has no value. */
export type SchedulerSetting = readonly [name: string, value?: string];

/** Jobs that are numbered from 0. Job i does the work in `i.json`, and writes its log to `i.log`. */
export interface JobArray {
  name: string;
  /** The absolute path of the folder that holds the scripts, the work and the logs. */
  folder: string;
  jobs: number;
  cpus: number;
  /** The memory to ask for. It is undefined if the settings ask for memory, or if the site's default is to be used. */
  megabytes?: number;
  /** The lines of shell code that run a job. They find the number of the job in `$1`. */
  script: readonly string[];
  settings: readonly SchedulerSetting[];
  /** This is set if the nodes do not see the files of this machine. */
  transfer?: FileTransfer;
}

/** What the scheduler copies to the node of a job, and back. All names are within the folder of the array. */
export interface FileTransfer {
  commonInputs: readonly string[];
  /** Job i also receives the files whose names are i followed by one of these endings. */
  ownInputs: readonly string[];
  /** The folder that comes back. */
  results: string;
  /** The disk space that a job needs on its node. */
  diskMegabytes: number;
}

export interface JobState {
  phase: 'active' | 'succeeded' | 'failed';
  /** The scheduler's words for why a job has failed, or why it may never start. */
  reason?: string;
}

/** An array that the scheduler has accepted. */
export interface Submission {
  id: string;
  /** Asks the scheduler for the state of each job that it still knows. */
  states(): Promise<Map<number, JobState>>;
  cancel: CommandLine;
}

export interface Scheduler {
  /** Matches the names of the settings that ask for memory. */
  memorySetting: RegExp;
  /** Matches the answer to a submission that was refused because no node has that much memory. */
  memoryRefusal?: RegExp;
  /** Refuses a setting that would have no effect, or would break the array. */
  checkSetting(setting: SchedulerSetting, transfersFiles: boolean): void;
  /** The text of each file to write into the folder of the array. */
  scripts(array: JobArray): Record<string, string>;
  /** The command that submits the array. It runs in the folder of the array. */
  submit(array: JobArray): CommandLine;
  /** Reads the answer to that command. It gives undefined if the answer names no array. */
  accepted(answer: string, array: JobArray): Submission | undefined;
}

/** Reads `NAME=VALUE` or `NAME`, with or without leading dashes. */
export function parseSetting(word: string): SchedulerSetting {
  const [, name, value] = /^(?:--)?(\+?\w[\w.-]*)(?:\s*=\s*(\P{Cc}*(?<!\\)))?$/u.exec(word.trim()) ?? [];
  if (name !== undefined) return [name, value];
  throw new MvaError(`--batch_options takes NAME=VALUE on one line, as in time=30, not ${JSON.stringify(word)}.`);
}

export function reservedSettingError(name: string, advice = ''): MvaError {
  return new MvaError(`--batch_options cannot set '${name}': the job array depends on it. ${advice}`.trim());
}

/** Quotes the words so that a POSIX shell reads exactly these words. */
export function shellWords(words: readonly string[]): string {
  return words.map((word) => (/^[\w/.,:=+@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`)).join(' ');
}

/** How to run a command of a scheduler. The user's own filters for listing and cancelling could hide our jobs. */
export function commandOptions(): { env: NodeJS.ProcessEnv; timeout: number; maxBuffer: number } {
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(SQUEUE|SCANCEL)_/.test(name)));
  return { env, timeout: 120_000, maxBuffer: Infinity };
}

/** Runs a command of a scheduler, and returns what it prints. */
export async function askScheduler([program, ...args]: CommandLine): Promise<string> {
  try {
    return (await promisify(execFile)(program, args, commandOptions())).stdout;
  } catch (error) {
    throw new MvaError(`${program} fails: ${(error as { stderr?: string }).stderr?.trim() || messageOf(error)}`);
  }
}
