// The submit file names no path but those inside its own folder, so HTCondor's macros never meet a user's file name.
import { MvaError } from '../core/errors.ts';
import { type JobState, type Scheduler, shellWords } from './scheduler.ts';

/** Values of the attribute JobStatus. */
const [REMOVED, COMPLETED, HELD] = ['3', '4', '5'];

export const htcondor: Scheduler = {
  reserved: ['executable', 'arguments', 'output', 'error', 'initialdir', 'queue', 'hold', 'on_exit_hold'],

  scripts({ name, jobs, cpus, command, settings }) {
    const bare = settings.find(([, value]) => value === undefined);
    if (bare) throw new MvaError(`HTCondor has no switches. Give --batch_options ${bare[0]}=VALUE.`);
    const lines = [
      'universe = vanilla',
      `batch_name = ${name}`,
      `request_cpus = ${cpus}`,
      'getenv = PATH, HOME, LD_LIBRARY_PATH, PYTHONPATH, MVA_*',
      ...settings.map(([key, value]) => `${key} = ${value}`),
      'executable = job.sh',
      'arguments = $(Process)',
      'output = $(Process).log',
      '# A job that fails is held, so that the queue can still say why.',
      'on_exit_hold = ExitCode =!= 0',
      `queue ${jobs}`,
    ];
    return { 'job.sub': `${lines.join('\n')}\n`, 'job.sh': `#!/bin/sh\nexec ${shellWords(command)} "$1" 2>&1\n` };
  },

  submit: () => ['condor_submit', '-terse', 'job.sub'],

  accepted(answer) {
    const [, id] = /^(\d+)\.0 - /m.exec(answer) ?? [];
    if (id === undefined) return undefined;
    return {
      id,
      query: ['condor_q', id, '-af', 'ProcId', 'JobStatus', 'HoldReason'],
      states: (listing) =>
        new Map([...listing.matchAll(/^(\d+) (\d) (.*)$/gm)].map(([, job, state, why]) => [+job, stateOf(state, why)])),
      cancel: ['condor_rm', id],
    };
  },
};

function stateOf(status: string, holdReason: string): JobState {
  if (status === HELD) return { phase: 'failed', reason: `held: ${holdReason}` };
  if (status === REMOVED) return { phase: 'failed', reason: 'removed' };
  return { phase: status === COMPLETED ? 'succeeded' : 'active' };
}
