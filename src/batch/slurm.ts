import { MvaError } from '../core/errors.ts';
import { type JobArray, type JobState, type Scheduler, shellWords } from './scheduler.ts';

const FAILED = /^(BOOT_FAIL|CANCELLED|DEADLINE|FAILED|NODE_FAIL|OUT_OF_MEMORY|PREEMPTED|SPECIAL_EXIT|TIMEOUT)$/;
/** Reasons for waiting that time alone does not remove. */
const STUCK = /held|invalid|never|PerJob|^Partition|BadConstraints/i;

export const slurm: Scheduler = {
  reserved: ['array', 'output', 'error', 'wait', 'wrap', 'test-only'],

  scripts(array) {
    const quoted = (flag: string): string => (/[\s"'#\\]/.test(flag) ? `"${flag.replace(/["\\]/g, '\\$&')}"` : flag);
    const lines = [
      '#!/bin/sh',
      ...flagsOf(array).map((flag) => `#SBATCH ${quoted(flag)}`),
      "# A job inherits the submitter's environment, whose limit on threads is not that of this slot.",
      'export OMP_NUM_THREADS="$SLURM_CPUS_PER_TASK"',
      `exec ${shellWords(array.command)} "$SLURM_ARRAY_TASK_ID"`,
    ];
    return { 'job.sh': `${lines.join('\n')}\n` };
  },

  // The flags are repeated because SBATCH_* variables override the script, but not the command line.
  submit: (array) => ['sbatch', '--parsable', ...flagsOf(array), 'job.sh'],

  accepted(answer) {
    const [, id, cluster] = /^(\d+)(?:;(\S+))?$/m.exec(answer) ?? [];
    if (id === undefined) return undefined;
    const where = cluster === undefined ? [] : [`--clusters=${cluster}`];
    return {
      id,
      query: ['squeue', ...where, `--jobs=${id}`, '--array', '--states=all', '--noheader', '--format=%K %T %r'],
      states: (listing) =>
        new Map(
          [...listing.matchAll(/^(\d+) (\S+) (.*)$/gm)].map(([, job, state, why]) => [+job, stateOf(state, why)]),
        ),
      forgotten: /Invalid job id/,
      cancel: ['scancel', ...where, id],
    };
  },
};

/** Of two flags with one name, the later counts. */
function flagsOf({ name, folder, jobs, cpus, settings }: JobArray): string[] {
  if (/[\\\p{Cc}]/u.test(folder)) {
    throw new MvaError(`Slurm cannot write logs into ${JSON.stringify(folder)}. Choose another with --batch_dir.`);
  }
  return [
    `--job-name=${name}`,
    `--cpus-per-task=${cpus}`,
    ...settings.map(([key, value]) => (value === undefined ? `--${key}` : `--${key}=${value}`)),
    `--array=0-${jobs - 1}`,
    `--output=${folder.replaceAll('%', '%%')}/%a.log`,
  ];
}

function stateOf(state: string, why: string): JobState {
  if (state === 'COMPLETED') return { phase: 'succeeded' };
  if (FAILED.test(state)) return { phase: 'failed', reason: state };
  return { phase: 'active', reason: state === 'PENDING' && STUCK.test(why) ? why : undefined };
}
