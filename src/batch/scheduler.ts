// What a batch system provides. Nothing here runs a program: a scheduler writes text and command lines, and reads answers.
import { MvaError } from '../core/errors.ts';

/** A program and its arguments. No shell sees them. */
export type CommandLine = readonly [program: string, ...args: string[]];

/** An option that the user passes through. A switch has no value. */
export type SchedulerSetting = readonly [name: string, value?: string];

/** Jobs numbered from 0. Job i runs `command` with i as its last argument, and logs to `i.log` in the folder. */
export interface JobArray {
  name: string;
  /** Absolute. */
  folder: string;
  jobs: number;
  cpus: number;
  command: CommandLine;
  settings: readonly SchedulerSetting[];
}

export interface JobState {
  phase: 'active' | 'succeeded' | 'failed';
  /** The scheduler's words for why a job has failed, or why it may never start. */
  reason?: string;
}

/** An array that the scheduler has accepted. */
export interface Submission {
  id: string;
  query: CommandLine;
  /** From the answer to the query, the state of each job that the scheduler still knows. */
  states(answer: string): Map<number, JobState>;
  /** Matches the error of a query about an array that has been forgotten. */
  forgotten?: RegExp;
  cancel: CommandLine;
}

export interface Scheduler {
  /** The settings that the user cannot give, in lower case, since the array depends on them. */
  reserved: readonly string[];
  /** The text of each file to write into the folder. */
  scripts(array: JobArray): Record<string, string>;
  /** Runs in the folder. */
  submit(array: JobArray): CommandLine;
  /** Undefined if the answer to `submit` names no array. */
  accepted(answer: string, array: JobArray): Submission | undefined;
}

/** From `NAME=VALUE` or `NAME`, with or without leading dashes. */
export function parseSettings(words: readonly string[], { reserved }: Scheduler): SchedulerSetting[] {
  return words.map((word) => {
    const [, name, value] = /^(?:--)?(\+?\w[\w.-]*)(?:\s*=\s*(\P{Cc}*(?<!\\)))?$/u.exec(word.trim()) ?? [];
    if (name === undefined) {
      throw new MvaError(`--batch_options takes NAME=VALUE on one line, as in time=30, not ${JSON.stringify(word)}.`);
    }
    if (reserved.includes(name.toLowerCase())) {
      throw new MvaError(`--batch_options cannot set '${name}': the job array depends on it.`);
    }
    return [name, value];
  });
}

/** The words as a POSIX shell must read them to get the very same words. */
export function shellWords(words: readonly string[]): string {
  return words.map((word) => (/^[\w/.,:=+@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`)).join(' ');
}
