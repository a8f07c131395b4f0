import type { OptionTable } from '../../core/options.ts';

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
