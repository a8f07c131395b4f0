import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import type { OptionTable } from './options.ts';

/** The environment variables in which Slurm, HTCondor, Grid Engine, PBS and LSF give the CPUs of a slot. */
const SLOT_VARIABLES = ['SLURM_CPUS_PER_TASK', 'OMP_NUM_THREADS', 'NSLOTS', 'PBS_NP', 'LSB_DJOB_NUMPROC'];

/** The CPUs that this process really has: the least of its affinity mask, its cgroup quota and its batch slot. */
export function defaultThreads(): number {
  const limits = [
    availableParallelism(),
    ...cgroupQuotas(),
    ...SLOT_VARIABLES.map((name) => Number(process.env[name])),
  ];
  return Math.ceil(Math.min(...limits.filter((limit) => limit > 0)));
}

/** Quota over period, for cgroup v1 and for each level of v2. An unlimited level gives NaN or a negative number. */
function cgroupQuotas(): number[] {
  const root = '/sys/fs/cgroup';
  const levels = (/^0::(.*)$/m.exec(readOrEmpty('/proc/self/cgroup'))?.[1] ?? '').split('/');
  const v2 = levels.map((_, depth) => readOrEmpty(`${root}${levels.slice(0, depth + 1).join('/')}/cpu.max`).split(' '));
  const v1 = [readOrEmpty(`${root}/cpu/cpu.cfs_quota_us`), readOrEmpty(`${root}/cpu/cpu.cfs_period_us`)];
  return [v1, ...v2].map(([quota, period]) => Number(quota) / Number(period));
}

function readOrEmpty(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

export const THREADS_OPTION = {
  threads: {
    type: 'integer',
    min: 1,
    max: 256,
    help: 'The number of threads; by default, one for each available CPU. Results do not depend on it.',
  },
} as const satisfies OptionTable;
