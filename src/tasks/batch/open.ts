// The one piece of the batch machinery that a task loads without --batch.
import { MvaError } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import type { Farm, FarmSettings } from './farm.ts';
import type { BatchCommand } from './job.ts';

/** The farm that the options ask for, if any. It works in `usualFolder` unless they name another. */
export async function openFarm(
  task: BatchCommand,
  options: FarmSettings,
  usualFolder: string,
  monitor: Monitor,
): Promise<Farm | undefined> {
  const { batch, batch_dir = usualFolder } = options;
  if (batch_dir === '') throw new MvaError('The name of the batch folder is empty.');
  if (batch) return new (await import('./farm.ts')).Farm(task, batch, batch_dir, options, monitor);
  const idle = (['dry_run', 'batch_options', 'batch_jobs', 'batch_dir'] as const).find((name) => options[name]);
  if (idle) throw new MvaError(`--${idle} needs --batch slurm or --batch htcondor.`);
  return undefined;
}
