// Job arrays on Slurm.
import { MvaError, messageOf } from '../core/errors.ts';
import { askScheduler, type JobArray, type JobState, reservedSettingError, type Scheduler } from './scheduler.ts';

const RESERVED = ['array', 'output', 'error', 'wait', 'wrap', 'test-only'];
/** The only part of `--array` that the user may give: the number of jobs that run at the same time. */
const THROTTLE = /^%[1-9]\d*$/;
const FAILED = /^(BOOT_FAIL|CANCELLED|DEADLINE|FAILED|NODE_FAIL|OUT_OF_MEMORY|PREEMPTED|SPECIAL_EXIT|TIMEOUT)$/;
/**
 * The reasons for waiting that do not pass with time. Slurm gives some of them as a sentence instead of a code, such as
 * "Job's account not permitted to use this partition" for AccountNotAllowed.
 */
const LASTING_REASON =
  /held|invalid|never|PerJob|PerNode|PerLimit|NotAllowed|^QOSMin|^Partition|BadConstraints|use this partition/i;

export const slurm: Scheduler = {
  memorySetting: /^mem(-per-[cg]pu)?$/,
  memoryRefusal: /Memory specification can not be satisfied/,

  checkSetting([name, value = '']) {
    if (name === 'array' && THROTTLE.test(value)) return;
    // sbatch also takes the first letters of an option for the whole.
    const reserved = RESERVED.find((option) => option.startsWith(name.toLowerCase()));
    if (reserved === 'array') throw reservedSettingError(name, 'To run at most 20 jobs at a time, give array=%20.');
    if (reserved) throw reservedSettingError(name);
  },

  scripts(array) {
    const quoted = (flag: string): string => (/[\s"'#\\]/.test(flag) ? `"${flag.replace(/["\\]/g, '\\$&')}"` : flag);
    const lines = [
      '#!/bin/sh',
      ...flagsOf(array).map((flag) => `#SBATCH ${quoted(flag)}`),
      "# A job inherits the submitter's environment, which may set another limit on threads than this job has.",
      'export OMP_NUM_THREADS="$SLURM_CPUS_PER_TASK"',
      'set -- "$SLURM_ARRAY_TASK_ID"',
      ...array.script,
    ];
    return { 'job.sh': `${lines.join('\n')}\n` };
  },

  // The flags are repeated here because SBATCH_* variables override the script, but not the command line.
  submit: (array) => ['sbatch', '--parsable', ...flagsOf(array), 'job.sh'],

  accepted(answer) {
    const [, id, cluster] = /^(\d+)(?:;(\S+))?$/m.exec(answer) ?? [];
    if (id === undefined) return undefined;
    const where = cluster === undefined ? [] : [`--clusters=${cluster}`];
    const listing = [...where, `--jobs=${id}`, '--array', '--states=all', '--noheader', '--format=%K %T %r'];
    return {
      id,
      states: () =>
        askScheduler(['squeue', ...listing]).then(slurmStates, (error) => {
          // Slurm forgets an array some minutes after its last job has ended.
          if (messageOf(error).includes('Invalid job id')) return new Map();
          throw error;
        }),
      cancel: ['scancel', ...where, id],
    };
  },
};

/** If two flags have the same name, sbatch uses the later one. */
function flagsOf({ name, folder, jobs, cpus, megabytes, settings }: JobArray): string[] {
  if (/[\\\p{Cc}]/u.test(folder)) {
    throw new MvaError(`Slurm cannot write logs into ${JSON.stringify(folder)}. Choose another with --batch_dir.`);
  }
  const throttle = settings.findLast(([key]) => key === 'array')?.[1] ?? '';
  const others = settings.filter(([key]) => key !== 'array');
  return [
    `--job-name=${name}`,
    `--cpus-per-task=${cpus}`,
    ...(megabytes === undefined ? [] : [`--mem=${megabytes}M`]),
    ...others.map(([key, value]) => (value === undefined ? `--${key}` : `--${key}=${value}`)),
    `--array=0-${jobs - 1}${throttle}`,
    `--output=${folder.replaceAll('%', '%%')}/%a.log`,
  ];
}

/** Reads a listing that has the number, the state and the reason of one job on each line. */
export function slurmStates(listing: string): Map<number, JobState> {
  const stateOf = (state: string, reason: string): JobState => {
    if (state === 'COMPLETED') return { phase: 'succeeded' };
    if (FAILED.test(state)) return { phase: 'failed', reason: state };
    return { phase: 'active', reason: state === 'PENDING' && LASTING_REASON.test(reason) ? reason : undefined };
  };
  const lines = [...listing.matchAll(/^(\d+) (\S+) (.*)$/gm)];
  return new Map(lines.map(([, job, state, reason]) => [Number(job), stateOf(state, reason)]));
}
