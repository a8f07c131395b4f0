// Job arrays on HTCondor, which calls them clusters. The submit file names only files inside its own folder, so HTCondor
// never expands a macro in the name of a user's file.
import { readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { MvaError } from '../core/errors.ts';
import {
  askScheduler,
  type FileTransfer,
  type JobArray,
  type JobState,
  reservedSettingError,
  type Scheduler,
} from './scheduler.ts';

const RESERVED = /^(executable|arguments|output|error|initial_?dir|queue|hold|on_exit_hold|dagman_log)$/i;
const RESERVED_FOR_TRANSFER = /^(should_transfer_files|transfer_(executable|output_\w+)|output_destination)$/i;
/** The file in which HTCondor records what happens to the jobs. It still tells how a job ended once it has left the queue. */
const EVENT_LOG = 'events.txt';

export const htcondor: Scheduler = {
  memorySetting: /^(request_?memory|(\+|MY\.)RequestMemory)$/i,

  checkSetting([name, value], transfersFiles) {
    if (RESERVED.test(name) || (transfersFiles && RESERVED_FOR_TRANSFER.test(name))) throw reservedSettingError(name);
    if (value === undefined) throw new MvaError(`HTCondor has no switches. Give --batch_options ${name}=VALUE.`);
  },

  scripts(array) {
    const { name, jobs, cpus, megabytes, script, settings, transfer } = array;
    // If the jobs enter the queue a few at a time, HTCondor reads the path of the folder as a part of the submit file.
    if (/\$\w*\(/.test(array.folder) && settings.some(([key]) => /^max_(materialize|idle)$/i.test(key))) {
      throw new MvaError(`HTCondor would expand the $(…) in ${array.folder}. Choose another folder with --batch_dir.`);
    }
    const inputs = transfer && [...transfer.commonInputs, ...transfer.ownInputs.map((ending) => `$(Process)${ending}`)];
    const ownInputs = settingOf(array, 'transfer_input_files');
    // If two lines set the same command, HTCondor uses the later one.
    const lines = [
      'universe = vanilla',
      `batch_name = ${name}`,
      `request_cpus = ${cpus}`,
      ...(megabytes === undefined ? [] : [`request_memory = ${megabytes}`]),
      ...(transfer ? transferCommands(transfer) : SHARED_FILE_COMMANDS),
      ...settings.map(([key, value]) => `${key} = ${value}`),
      ...(inputs ? [`transfer_input_files = ${[...inputs, ...(ownInputs ? [ownInputs] : [])].join(', ')}`] : []),
      'executable = job.sh',
      'arguments = $(Process)',
      'output = $(Process).log',
      // A job can have two event logs, and the second is named by the command `dagman_log`.
      `${settingOf(array, 'log') ? 'dagman_log' : 'log'} = ${EVENT_LOG}`,
      `queue ${jobs}`,
    ];
    return { 'job.sub': `${lines.join('\n')}\n`, 'job.sh': `${['#!/bin/sh', 'exec 2>&1', ...script].join('\n')}\n` };
  },

  // The flag -terse would make the answer easier to read, but it hides the warnings.
  submit: () => ['condor_submit', 'job.sub'],

  accepted(answer, array) {
    const [, id] = /submitted to cluster (\d+)/.exec(answer) ?? [];
    if (id === undefined) return undefined;
    const cluster = new ClusterWatcher(id, array);
    return { id, states: () => cluster.states(), cancel: ['condor_rm', id] };
  },
};

const SHARED_FILE_COMMANDS = [
  'should_transfer_files = NO',
  'getenv = PATH, HOME, LD_LIBRARY_PATH, PYTHONPATH, MVA_*, XRD_*, X509_*, NODE_EXTRA_CA_CERTS',
];

function transferCommands({ results, diskMegabytes }: FileTransfer): string[] {
  return [
    `request_disk = ${diskMegabytes}MB`,
    'should_transfer_files = YES',
    `transfer_output_files = ${results}`,
    'getenv = PATH, LD_LIBRARY_PATH, PYTHONPATH, MVA_*, XRD_*',
  ];
}

function settingOf({ settings }: JobArray, name: string): string | undefined {
  return settings.findLast(([key]) => key.toLowerCase() === name)?.[1];
}

/** Values of the attribute JobStatus. */
const [IDLE, REMOVED, COMPLETED, HELD] = ['1', '3', '4', '5'];
/** The value of HoldReasonCode for a job that a person has held with condor_hold. */
const HELD_BY_HAND = '1';
/** A pool without any machine never reports a failed match, so we also look for the cause after this long. */
const PATIENCE_MS = 60_000;

/** Follows the jobs of one cluster through the queue and the event log. */
class ClusterWatcher {
  readonly #id: string;
  readonly #array: JobArray;
  readonly #submittedAt = Date.now();
  /** The jobs that were held for a fault. We remove them at once, because they count against `max_materialize`. */
  readonly #held = new Map<number, JobState>();
  /** Why no machine can run the jobs. All jobs have the same requirements, so this is found out only once. */
  #mismatch?: Promise<string | undefined>;

  constructor(id: string, array: JobArray) {
    this.#id = id;
    this.#array = array;
  }

  async states(): Promise<Map<number, JobState>> {
    const attributes = ['ProcId', 'JobStatus', 'LastRejMatchReason isnt undefined', 'HoldReasonCode', 'HoldReason'];
    const listing = await askScheduler(['condor_q', this.#id, '-af', ...attributes]);
    const events = await readFile(join(this.#array.folder, EVENT_LOG), 'utf8').catch(() => '');
    const states = this.#statesFromEvents(events);
    const hasStarted = this.#eventsOf(events).some(({ code }) => code === EXECUTING);
    for (const [, number, status, rejected, code, why] of listing.matchAll(/^(\d+) (\d) (\S+) (\S+) (.*)$/gm)) {
      const job = Number(number);
      if (status === HELD) states.set(job, await this.#stateOfHeld(job, code, why));
      else if (status === IDLE && !hasStarted) {
        if (rejected === 'true' || Date.now() - this.#submittedAt > PATIENCE_MS)
          this.#mismatch ??= findMismatch(`${this.#id}.${job}`, this.#array).catch(() => undefined);
        states.set(job, { phase: 'active', reason: await this.#mismatch });
      } else if (status !== REMOVED && status !== COMPLETED) states.set(job, { phase: 'active' });
    }
    return new Map([...states, ...this.#held]);
  }

  async #stateOfHeld(job: number, code: string, why: string): Promise<JobState> {
    const reason = `held: ${why}`;
    const awaitsRelease = code === HELD_BY_HAND || settingOf(this.#array, 'periodic_release') !== undefined;
    if (awaitsRelease) return { phase: 'active', reason };
    await askScheduler(['condor_rm', `${this.#id}.${job}`]);
    this.#held.set(job, { phase: 'failed', reason });
    return { phase: 'failed', reason };
  }

  /** The state of each job, supposing that it is not in the queue. */
  #statesFromEvents(log: string): Map<number, JobState> {
    const states = new Map<number, JobState>();
    const events = this.#eventsOf(log);
    // With `max_materialize` or `max_idle`, the jobs enter the queue a few at a time.
    if (events.some(({ code }) => code === CLUSTER_SUBMITTED)) {
      const isOver = events.some(({ code }) => code === CLUSTER_REMOVED);
      for (let job = 0; job < this.#array.jobs; job++)
        states.set(job, isOver ? { phase: 'failed', reason: 'removed' } : { phase: 'active' });
    }
    for (const { code, job, detail } of events) {
      if (code === SUBMITTED) states.delete(job);
      if (code === ABORTED) states.set(job, { phase: 'failed', reason: `removed: ${detail}` });
      if (code !== TERMINATED) continue;
      const [, how = detail] = /\(((?:return value|signal) \d+)\)/.exec(detail) ?? [];
      states.set(job, how === 'return value 0' ? { phase: 'succeeded' } : { phase: 'failed', reason: how });
    }
    return states;
  }

  /** An event begins with a line such as `005 (812.003.000) DATE TIME Job terminated.`, and the next line gives details. */
  #eventsOf(log: string): { code: string; job: number; detail: string }[] {
    return [...log.matchAll(/^(\d{3}) \((\d+)\.(-?\d+)\.\d+\).*\n(.*)\n/gm)]
      .filter(([, , cluster]) => Number(cluster) === Number(this.#id))
      .map(([, code, , job, detail]) => ({ code, job: Number(job), detail: detail.trim() }));
  }
}

/** The codes of events in the event log. */
const [SUBMITTED, EXECUTING, TERMINATED, ABORTED] = ['000', '001', '005', '009'];
const [CLUSTER_SUBMITTED, CLUSTER_REMOVED] = ['035', '036'];

/**
 * Says why no machine of the pool can run a job, or gives undefined if one can. A busy machine advertises only the CPUs
 * and the memory that are still free, so the job is compared with the machines as they would be without any jobs.
 */
async function findMismatch(job: string, { folder }: JobArray): Promise<string | undefined> {
  const machines = await askScheduler(['condor_status', '-long', '-constraint', 'DynamicSlot isnt true']);
  if (machines.trim() === '') return 'the pool has no machine';
  const emptied = machines.split('\n\n').map((machine) => {
    const totals = [...machine.matchAll(/^TotalSlot(\w+ = .*)$/gm)].map(([, assignment]) => assignment);
    return [machine.trim(), ...totals].join('\n');
  });
  const path = join(folder, 'machines.txt');
  await writeFile(path, `${emptied.join('\n\n')}\n`);
  const analysis = await askScheduler(['condor_q', '-better-analyze', job, '-slotads', path]).finally(() => rm(path));

  const count = (pattern: RegExp): number => Number(pattern.exec(analysis)?.[1]);
  const rejected = count(/(\d+) are rejected by your job/);
  const rejecting = count(/(\d+) reject your job/);
  if (rejected + rejecting !== count(/Of (\d+) (?:machines|slots)/)) return undefined;
  if (rejecting > 0) return 'every machine that meets its requirements refuses it at present';
  const [, condition] = /^\[\d+\] +0 +(?!\[)(.+)$/m.exec(analysis) ?? [];
  if (condition?.includes('MY.FileSystemDomain'))
    return "no machine of the pool shares this machine's files. Give --batch_transfer to send them with the jobs";
  return `no machine of the pool meets ${condition ? `the requirement ${condition}` : 'all its requirements'}`;
}
